package bench

import (
	"mcxbench/bench/record"
	"mcxbench/gnss"
)

// Measure puts in the record how long and how far after a border a change came.
func (t *T) Measure(d record.Delay) {
	t.journal.add(record.Event{Kind: record.Measured, Step: t.step.id, Delay: &d})
}

// MapArea puts an area in the record, for the report's map.
func (t *T) MapArea(name string, border gnss.Area) {
	area := &record.Area{Name: name}
	for _, corner := range border.Corners {
		area.Corners = append(area.Corners, record.Position(corner))
	}
	t.journal.add(record.Event{Kind: record.Mapped, Area: area})
}
