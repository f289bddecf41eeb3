package gnss

import (
	"errors"
	"fmt"
	"time"

	"mcxbench/instruments"
)

// problems gathers the mistakes in a table of settings.
type problems []instruments.Problem

func (l *problems) add(key, format string, args ...any) {
	*l = append(*l, instruments.Problem{Key: key, Text: fmt.Sprintf(format, args...)})
}

// nest adds the mistakes of the table at key.
func (l *problems) nest(key string, inner []instruments.Problem) {
	for _, p := range inner {
		l.add(key+"."+p.Key, "%s", p.Text)
	}
}

// within also refuses NaN, which TOML allows.
func (l *problems) within(key string, value, low, high float64, unit string) {
	if !(value >= low && value <= high) {
		l.add(key, "is %v; it must be from %v to %v %s", value, low, high, unit)
	}
}

func (l *problems) between(key string, value, low, high time.Duration) {
	if value < low || value > high {
		l.add(key, "is %v; it must be from %q to %q", value, low, high)
	}
}

// err returns the mistakes as one error, or nil.
func (l problems) err() error {
	var errs []error
	for _, p := range l {
		errs = append(errs, fmt.Errorf("%s: %s", p.Key, p.Text))
	}
	return errors.Join(errs...)
}
