package bench

import (
	"errors"
	"fmt"

	"mcxbench/bench/mmi"
)

// Attempt is [T.Act] for an action that a handset need not offer, so that a refusal is only noted.
// An action that nobody tried still leaves the case inconclusive.
func (t *T) Attempt(action mmi.Action, args ...string) {
	t.settle()
	t.Trigger(fmt.Sprintf("the user's action %s", action))
	switch err := t.equipment.ue.Do(t.ctx, action, args...); {
	case t.ctx.Err() == nil && mmi.Refused(err):
		t.Note(fmt.Sprintf("the handset does not offer the action %s now: %v", action, err))
	case t.ctx.Err() == nil && errors.Is(err, mmi.ErrNotPerformed):
		t.Unobserved(err.Error())
		panic(stop{})
	default:
		t.Must(err)
	}
}
