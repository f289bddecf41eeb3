package handset

import (
	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/mcx/body"
)

// whereabouts returns a report with as much of what is asked for as the handset knows.
func (c *client) whereabouts(content body.LocationContent) body.LocationReport {
	var report body.LocationReport
	state := c.handset.config.Radio.State()
	if content.ServingECGI && state.Attached {
		report.Serving = ecgi(state.Serving)
	}
	for _, cell := range state.Cells {
		if content.NeighbouringECGI && cell.Number != state.Serving.Number {
			report.Neighbours = append(report.Neighbours, ecgi(cell))
		}
	}
	if at, ok := c.receiver.Position(); ok && content.Coordinate {
		report.Coordinate = &body.Point{Latitude: at.Latitude, Longitude: at.Longitude}
	}
	return report
}

func ecgi(cell radio.Cell) body.ECGI { return body.NewECGI(cell.MCC, cell.MNC, cell.ECI) }

// callLocationParts returns the location report that goes with an alert or a call (TS 24.379 6.2.9.1).
func (c *client) callLocationParts(emergency bool) []body.Part {
	report := c.whereabouts(body.LocationContent{Coordinate: true})
	report.Emergency = emergency
	part, err := report.Part()
	if err != nil {
		c.report("location report", err)
		return nil
	}
	return []body.Part{part}
}
