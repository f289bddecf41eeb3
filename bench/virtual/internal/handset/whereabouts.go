package handset

import (
	"math"

	"mcxbench/bench/virtual/internal/radio"
	"mcxbench/mcx/body"
)

// whereabouts returns a report with as much of what is asked for as the handset knows.
func (c *client) whereabouts(content body.LocationContent) body.LocationReport {
	var report body.LocationReport
	if c.quirks.has(reportEverything) {
		content.ServingECGI, content.NeighbouringECGI, content.Coordinate = true, true, true
	}
	state := c.handset.config.Radio.State()
	if content.ServingECGI && state.Attached {
		report.Serving = c.ecgi(state.Serving)
	}
	for _, cell := range state.Cells {
		if content.NeighbouringECGI && cell.Number != state.Serving.Number && !c.quirks.has(reportNoNeighbours) {
			report.Neighbours = append(report.Neighbours, c.ecgi(cell))
		}
	}
	if at, ok := c.receiver.Position(); ok && content.Coordinate {
		report.Coordinate = &body.Point{Latitude: at.Latitude, Longitude: at.Longitude}
		if c.quirks.has(reportCoarsePosition) {
			report.Coordinate = &body.Point{Latitude: math.Round(at.Latitude*10) / 10, Longitude: math.Round(at.Longitude*10) / 10}
		}
	}
	return report
}

func (c *client) ecgi(cell radio.Cell) body.ECGI {
	if c.quirks.has(ecgiWithFirstPLMN) {
		first := c.reporting.firstCell()
		cell.MCC, cell.MNC = first.MCC, first.MNC
	}
	if c.quirks.has(ecgiWithoutCell) {
		cell.ECI = 0
	}
	return body.NewECGI(cell.MCC, cell.MNC, cell.ECI)
}

// callLocationParts returns the location report that goes with an alert or a
// call: what the configuration asks for, or else the coordinates (TS 24.379 6.2.9.1).
func (c *client) callLocationParts(emergency bool) []body.Part {
	content := body.LocationContent{Coordinate: true}
	if configured := c.reporting.content(emergency); configured != nil {
		content = *configured
	}
	report := c.whereabouts(content)
	report.Emergency = emergency
	part, err := report.Part()
	if err != nil {
		c.report("location report", err)
		return nil
	}
	return []body.Part{part}
}
