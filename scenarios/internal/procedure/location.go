package procedure

import (
	"fmt"
	"math"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/gnss"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/server"
)

// Location is a place that Scenario #4 moves to.
type Location int

// The ends of the scenario's steps 2 and 4.
const (
	Location7 Location = 7
	Location8 Location = 8
)

func (l Location) position(t *bench.T) gnss.Position {
	if l == Location7 {
		return t.Settings.GNSS.Scenario4.Location7
	}
	return t.Settings.GNSS.Scenario4.Location8
}

// standAtStart is step 1 of Scenario #4.
func standAtStart(t *bench.T) {
	t.Must(t.GNSS.Start(t.Context(), t.Settings.GNSS.Scenario4.Start))
	t.Deviate(t.GNSS.Deviations()...)
	t.Deviate(t.GNSS.Warnings()...)
}

// ResetUTC resets the handset's time and location, and lets it find its first
// fix: a client that has none cannot tell that it crosses a border.
var ResetUTC = bench.Procedure{Text: "Reset UTC time and location", Run: func(t *bench.T) {
	t.Act(mmi.ResetUTC)
	t.Sleep(t.Settings.GNSS.FixTime)
}}

// MoveTo sets the simulated position moving, and returns at once.
func MoveTo(l Location) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprintf("Start the move to location #%d", l), Run: func(t *bench.T) {
		t.Trigger(fmt.Sprintf("the move to location #%d", l))
		t.Must(t.GNSS.MoveTo(t.Context(), l.position(t), gnss.MoveTime))
	}}
}

// fenceName is what the map calls the fence.
const fenceName = "area around location #7"

// fence is the area that holds location #7, but neither the start nor location #8.
func fence(t *bench.T) []document.Area {
	var area document.Area
	for _, corner := range t.Settings.GNSS.Scenario4.Fence().Corners {
		area.Polygon = append(area.Polygon, body.Point{Latitude: corner.Latitude, Longitude: corner.Longitude})
	}
	return []document.Area{area}
}

// AliasInsideFence has the client activate alias A on entering the fence, and deactivate it on leaving.
func AliasInsideFence(t *bench.T, documents *document.Set) {
	t.MapArea(fenceName, t.Settings.GNSS.Scenario4.Fence())
	alias := &documents.UserProfile.Aliases[0]
	alias.Activate.Enter, alias.Deactivate.Exit = fence(t), fence(t)
}

// GroupOutsideFence has the client leave group A, its only one, on entering the fence, and join it again on leaving.
func GroupOutsideFence(t *bench.T, documents *document.Set) {
	t.MapArea(fenceName, t.Settings.GNSS.Scenario4.Fence())
	documents.UserProfile.Groups = []document.ProfileGroup{{
		ID:          t.ID.GroupA,
		Deaffiliate: []document.Rule{{Location: document.Criteria{Enter: fence(t)}}},
		Affiliate:   []document.Rule{{Location: document.Criteria{Exit: fence(t)}}},
	}}
}

// Crossing is the way in which the handset must have passed the fence before it may act.
type Crossing int

// The crossings.
const (
	OnEntry Crossing = iota + 1
	OnExit
)

// check finds a message that came while the handset could not yet believe that it had crossed.
func (c Crossing) check(t *bench.T, m *server.Message, clause string) []mcx.Finding {
	at, ok := t.GNSS.PositionAt(m.At)
	if !ok || m.At.Before(t.Cue().At) {
		return nil // it came before the move, which is a finding already
	}
	short, side, want := t.Settings.GNSS.Scenario4.Fence().Distance(at), "outside", "inside"
	if c == OnExit {
		short, side, want = -short, want, side
	}
	tolerance := gnss.Tolerance(at)
	if short <= tolerance {
		if short <= 0 {
			side = want
		}
		t.Note(fmt.Sprintf("the PUBLISH came %.1f s into the move, %.0f m %s the border", m.At.Sub(t.Cue().At).Seconds(), math.Abs(short), side))
		return nil
	}
	return []mcx.Finding{{
		Field: "position at the PUBLISH", Got: fmt.Sprintf("%.0f m %s the area", short, side),
		Want: fmt.Sprintf("%s it, or within %.0f m of its border", want, tolerance), Clause: clause,
	}}
}
