package locate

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
	f.known, f.inside = true, f.Area.Contains(fix.Point)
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
