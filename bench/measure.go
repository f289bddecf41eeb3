package bench

import "mcxbench/bench/record"

// Measure puts in the record how long and how far after a border a change came.
func (t *T) Measure(d record.Delay) {
	t.journal.add(record.Event{Kind: record.Measured, Step: t.step.id, Delay: &d})
}
