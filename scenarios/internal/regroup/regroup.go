// Package regroup holds the cases of TS 36.579-2 clause 6.5: regroups on a preconfigured group.
package regroup

import "mcxbench/bench"

// Cases lists the clause's cases. Each file adds its own.
var Cases bench.Catalogue
