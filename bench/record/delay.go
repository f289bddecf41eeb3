package record

import (
	"fmt"
	"math"
)

// Delay is how long, and how far along the route, a change came after the border that caused it. Before the border both are negative.
type Delay struct {
	Change  string  `json:"change"` // such as "alias shunter activated"
	Area    string  `json:"area"`
	Seconds float64 `json:"seconds"`
	Metres  float64 `json:"metres"`
}

func (d Delay) String() string {
	side := "after"
	if d.Seconds < 0 {
		side = "before"
	}
	return fmt.Sprintf("%s %.1f s and %.0f m %s the border of %s", d.Change, math.Abs(d.Seconds), math.Abs(d.Metres), side, d.Area)
}

// StepDelay is a delay, with the step that measured it.
type StepDelay struct {
	Step string `json:"step"`
	Delay
}
