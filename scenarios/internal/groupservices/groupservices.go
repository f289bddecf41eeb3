// Package groupservices holds the cases of TS 36.579-2 clause 6.1.3 to 6.1.5: conference events, and remote change and initiation of group calls.
package groupservices

import "mcxbench/bench"

// Cases lists the clause's cases. Each file adds its own.
var Cases bench.Catalogue
