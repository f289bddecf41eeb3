package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"mcxbench/bench"
	"mcxbench/bench/settings"
	"mcxbench/scenarios"
)

// chooseCases returns the cases that the arguments of run or list stand for, in that
// order and each once. One that ends in .toml is a lab's own case. Settings may be nil.
func chooseCases(names []string, s *settings.Settings) (chosen []bench.Case, _ error) {
	isFile := func(name string) bool { return strings.EqualFold(filepath.Ext(name), ".toml") }
	_, err := scenarios.Select(slices.DeleteFunc(slices.Clone(names), isFile)...) // one message for all that are unknown
	mistakes := []error{err}
	files := map[string]string{} // by id
	for _, name := range names {
		var cases []bench.Case
		if !isFile(name) {
			cases, _ = scenarios.Select(name)
		} else if c, err := scenarios.Load(name, s); err != nil {
			mistakes = append(mistakes, err)
		} else if other, taken := files[c.ID]; taken && filepath.Clean(other) != filepath.Clean(name) {
			mistakes = append(mistakes, fmt.Errorf("%s and %s are both the case %s; give one of them an id", other, name, c.ID))
		} else {
			cases, files[c.ID] = []bench.Case{c}, name
		}
		for _, c := range cases {
			if !slices.ContainsFunc(chosen, func(other bench.Case) bool { return other.ID == c.ID }) {
				chosen = append(chosen, c)
			}
		}
	}
	return chosen, errors.Join(mistakes...)
}
