package configuration

import (
	"time"

	"mcxbench/bench"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "5.9",
	Title: "Location based functional alias status change",
	Needs: bench.GNSS,
	Purposes: []bench.Purpose{
		{Text: "Activates an alias on entering its area", Catches: []string{"ignore-area-entry", "publish-early", "alias-short-expiry"}},
		{Text: "Deactivates it on leaving", Catches: []string{"alias-lasting-deactivation", "ignore-area-exit", "publish-before-exit", "flap-at-border"}},
	},
	Preamble: procedure.Registered(procedure.AliasInsideFence),
	Run: func(t *bench.T) {
		deactivation := message.Per("TS 24.379 9A.2.1.2; TS 36.579-2 table 5.9.3.3-1",
			message.Expires.Is("0"),
			// The table leaves the alias in the body, and TS 24.379 leaves it out.
			message.Aliases.IsID(t.ID.AliasA).Optional(),
		)

		t.Step("1", procedure.ResetUTC)
		t.Step("2", procedure.MoveTo(procedure.Location7))
		t.Step("3", procedure.Wait(10*time.Second))
		t.Check("4-6", procedure.AliasChange(procedure.OnEntry), 1)
		t.Step("7", procedure.ReleaseRRC)
		t.Step("8", procedure.MoveTo(procedure.Location8))
		t.Step("9", procedure.Wait(10*time.Second))
		t.Check("10-12", procedure.AliasChange(procedure.OnExit, deactivation...), 2)
		t.Step("13", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "The text does not give the area. Ours holds location #7, but neither the start nor location #8."},
		{Text: "The PUBLISH that deactivates may list the alias, as the table implies, or not, as TS 24.379 does."},
	},
})
