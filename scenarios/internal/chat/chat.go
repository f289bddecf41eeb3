// Package chat holds the cases of TS 36.579-2 clause 6.1.2: chat group calls.
package chat

import "mcxbench/bench"

// Cases lists the clause's cases. Each file adds its own.
var Cases bench.Catalogue
