package scenarios

import (
	"mcxbench/bench"
	"mcxbench/bench/kpi"
	"mcxbench/bench/settings"
	"mcxbench/scenarios/internal/presses"
)

// KPI returns a case, good for one run, that presses PTT as planned on the bench
// that s describes, and judges the limit under [kpi]. It adds each press to tally
// and hands it to each, whose error ends the run. It touches no instrument: the
// error says what is wrong with the plan, or why this bench cannot time a press.
func KPI(plan kpi.Plan, s *settings.Settings, tally *kpi.Tally, each func(kpi.Press) error) (bench.Case, error) {
	return presses.Case(plan, s, tally, each)
}
