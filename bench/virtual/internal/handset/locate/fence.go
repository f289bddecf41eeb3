package locate

import "slices"

// hysteresis is how many metres past a border a fix must be, so that a way along the border is no string of crossings.
const hysteresis = 1.5

// Crossing is a way over an area's border.
type Crossing int

// The crossings.
const (
	None Crossing = iota
	Entry
	Exit
)

// Fence watches one area. Only a crossing counts: to be found inside at the first fix is no entry.
type Fence struct {
	Area Area

	known, inside bool
}

// Update takes the next fix and returns the crossing that led to it.
func (f *Fence) Update(fix Fix) Crossing {
	known, was := f.known && !fix.First, f.inside
	inside := f.Area.Contains(fix.Point)
	if known && inside != was && slices.ContainsFunc(fix.around(hysteresis), func(p Point) bool { return f.Area.Contains(p) == was }) {
		return None
	}
	f.known, f.inside = true, inside
	switch {
	case !known || was == f.inside:
		return None
	case f.inside:
		return Entry
	}
	return Exit
}

// Inside reports whether the last fix was in the area.
func (f *Fence) Inside() bool { return f.inside }
