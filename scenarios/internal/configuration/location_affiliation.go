package configuration

import (
	"time"

	"mcxbench/bench"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "5.10",
	Title: "Rules based affiliation status change",
	Needs: bench.GNSS,
	Purposes: []bench.Purpose{
		{Text: "De-affiliates from a group on entering an area", Catches: []string{"deaffiliation-lasting", "ignore-area-entry", "publish-early"}},
		{Text: "Affiliates to it on leaving", Catches: []string{"affiliation-without-p-id", "ignore-area-exit", "publish-before-exit"}},
	},
	Preamble: procedure.Registered(procedure.GroupOutsideFence),
	Run: func(t *bench.T) {
		deaffiliation := message.Deaffiliation("TS 24.379 9.2.1.2; TS 36.579-2 tables 5.10.3.3-1, -3")

		t.Step("1", procedure.ResetUTC)
		t.Step("2", procedure.MoveTo(procedure.Location7))
		t.Step("3", procedure.Wait(10*time.Second))
		t.Check("4-6", procedure.AffiliationChange(procedure.OnEntry, deaffiliation...), 1)
		t.Step("7", procedure.ReleaseRRC)
		t.Step("8", procedure.MoveTo(procedure.Location8))
		t.Step("9", procedure.Wait(10*time.Second))
		t.Check("10-12", procedure.AffiliationChange(procedure.OnExit), 2)
		t.Step("13", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "The user profile has group A alone, implicitly affiliated, so that leaving it calls for Expires 0."},
		{Text: "The text does not give the area. Ours holds location #7, but neither the start nor location #8."},
		{Text: "The message tables cite steps 4D and 10 of table 5.3.3.2-1, where steps 5 and 11 of this case are meant."},
		{Text: "Table 5.10.3.3-3 has no status element, and RFC 3863 asks for one. An empty one is a warning."},
	},
})
