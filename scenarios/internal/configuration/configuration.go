// Package configuration holds the cases of TS 36.579-2 clause 5.
package configuration

import "mcxbench/bench"

// Cases lists the clause's cases. Each file adds its own.
var Cases bench.Catalogue
