package procedure

import "mcxbench/bench"

// Listen checks the protection of the speech of a handset that has been given the floor unasked, or needs none.
var Listen = bench.Procedure{Text: "speech", Run: listen}
