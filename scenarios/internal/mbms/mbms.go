// Package mbms holds the cases of TS 36.579-2 clause 6.4: MBMS.
package mbms

import "mcxbench/bench"

// Cases lists the clause's cases. Each file adds its own.
var Cases bench.Catalogue
