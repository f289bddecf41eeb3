// Package scenarios holds the test cases of TS 36.579-2. Below it are a package
// for each clause with a file for each case, and the generic procedures and
// default messages that they share.
package scenarios

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mcxbench/bench"
	"mcxbench/scenarios/internal/chat"
	"mcxbench/scenarios/internal/configuration"
	"mcxbench/scenarios/internal/groupservices"
	"mcxbench/scenarios/internal/location"
	"mcxbench/scenarios/internal/mbms"
	"mcxbench/scenarios/internal/prearranged"
	"mcxbench/scenarios/internal/private"
	"mcxbench/scenarios/internal/procedure"
	"mcxbench/scenarios/internal/regroup"
)

// All returns every case, in the specification's order.
func All() []bench.Case {
	all := slices.Concat(
		configuration.Cases, prearranged.Cases, chat.Cases, groupservices.Cases,
		private.Cases, location.Cases, mbms.Cases, regroup.Cases,
	)
	slices.SortFunc(all, func(a, b bench.Case) int {
		return cmp.Or(slices.Compare(numbers(a.ID), numbers(b.ID)), strings.Compare(a.ID, b.ID))
	})
	return all
}

func numbers(id string) (parts []int) {
	id, _, _ = strings.Cut(id, "-")
	for part := range strings.SplitSeq(id, ".") {
		n, _ := strconv.Atoi(part) // a test holds the ids to this form
		parts = append(parts, n)
	}
	return parts
}

// Select returns the cases that the names stand for, in that order and each once.
// A name is a case's id, a clause such as "6.1", or "all".
func Select(names ...string) (chosen []bench.Case, _ error) {
	var unknown []string
	for _, name := range names {
		clause := strings.TrimSuffix(name, ".")
		found := false
		for _, c := range All() {
			if among := strings.HasPrefix(c.ID, clause+".") || strings.EqualFold(name, "all"); c.ID != clause && (!among || c.OnlyByName) {
				continue
			}
			found = true
			if !slices.ContainsFunc(chosen, func(other bench.Case) bool { return other.ID == c.ID }) {
				chosen = append(chosen, c)
			}
		}
		if !found {
			unknown = append(unknown, strconv.Quote(name))
		}
	}
	if len(unknown) > 0 {
		return nil, fmt.Errorf("no case or clause %s; `mcxbench list` shows them", strings.Join(unknown, " or "))
	}
	return chosen, nil
}

// Serve is no test: it serves a handset with no script until it is interrupted,
// and remarks on each message what a case would object to.
func Serve() bench.Case {
	return bench.Case{
		ID: "serve", Title: "MCX server with no script", Preamble: procedure.OnAir,
		Run: func(t *bench.T) { t.Step("1", procedure.Oblige) },
	}
}
