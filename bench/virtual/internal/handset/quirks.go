package handset

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Quirk is a named way in which the handset can differ from its plain self.
type Quirk struct {
	Name        string
	Description string
	// Default is not zero if the quirk takes a duration, as in "slow=300ms".
	Default time.Duration
}

// Faults lists the mistakes that the handset can be told to make.
func Faults() []Quirk { return slices.Concat(faults, callFaults, serviceFaults, reportFaults) }

// Variations lists the legal choices that the handset can be told to make differently.
func Variations() []Quirk { return slices.Concat(variations, callVariations) }

// CheckQuirks returns the error that [New] would give for these names.
func CheckQuirks(faultNames, variationNames []string) error {
	_, err := parseQuirks(faultNames, variationNames)
	return err
}

// quirk is the name of a fault or a variation.
type quirk = string

// quirks holds those that are on, each with its value.
type quirks map[quirk]time.Duration

func (q quirks) has(name quirk) bool {
	_, ok := q[name]
	return ok
}

func parseQuirks(faultNames, variationNames []string) (quirks, error) {
	q := quirks{}
	var errs []error
	for _, text := range faultNames {
		errs = append(errs, q.add("fault", Faults(), text))
	}
	for _, text := range variationNames {
		errs = append(errs, q.add("variation", Variations(), text))
	}
	return q, errors.Join(errs...)
}

func (q quirks) add(kind string, known []Quirk, text string) error {
	name, value, hasValue := strings.Cut(text, "=")
	i := slices.IndexFunc(known, func(k Quirk) bool { return k.Name == name })
	switch {
	case i < 0:
		var names []string
		for _, k := range known {
			names = append(names, k.Name)
		}
		return fmt.Errorf("the handset has no %s %q; it has %s", kind, name, strings.Join(names, ", "))
	case !hasValue:
		q[name] = known[i].Default
	case known[i].Default == 0:
		return fmt.Errorf("%s %s takes no value, got %q", kind, name, value)
	default:
		d, err := time.ParseDuration(value)
		if err != nil || d <= 0 {
			return fmt.Errorf("%s %s: got %q, want a duration such as %s", kind, name, value, known[i].Default)
		}
		q[name] = d
	}
	return nil
}
