// Package prearranged holds the cases of TS 36.579-2 clause 6.1.1: pre-arranged group calls.
package prearranged

import "mcxbench/bench"

// Cases lists the clause's cases. Each file adds its own.
var Cases bench.Catalogue
