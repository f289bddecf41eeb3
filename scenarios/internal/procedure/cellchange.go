package procedure

import "mcxbench/bench"

// neighbourDB is how much weaker than the serving cell a neighbour is. The
// value is ours: enough for a handset to reselect, and to hear both.
const neighbourDB = 6

// ChangeCell is steps 1 and 2 of 'Change of cells' (TS 36.579-1 5.4.9): cell 2 takes over, and cell 1 stays on.
var ChangeCell = bench.Procedure{Text: "Cell 2 comes on, and cell 1 becomes its neighbour", Run: func(t *bench.T) {
	ctx, cells := t.Context(), t.Settings.Cell
	t.Must(t.Cell.SetPower(ctx, 1, cells.PowerDBm-neighbourDB))
	t.Trigger("the change to cell 2")
	t.Must(t.Cell.SwitchOn(ctx, cells.Cell(2)))
}}

// ChangePLMN is steps 3 and 4 of the same: only cell 4 is left. It comes on as
// a neighbour, so that the handset neither loses service nor moves while it hears another cell.
var ChangePLMN = bench.Procedure{Text: "Cell 4 comes on, and cells 1 and 2 go off", Run: func(t *bench.T) {
	ctx, cells := t.Context(), t.Settings.Cell
	neighbour := cells.Cell(4)
	neighbour.PowerDBm -= neighbourDB
	t.Must(t.Cell.SwitchOff(ctx, 1))
	t.Trigger("the change to cell 4")
	t.Must(t.Cell.SwitchOn(ctx, neighbour))
	t.Must(t.Cell.SwitchOff(ctx, 2))
	t.Must(t.Cell.SetPower(ctx, 4, cells.PowerDBm))
}}
