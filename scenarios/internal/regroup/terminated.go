package regroup

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.5.2",
	Title: "Group regroup on a preconfigured group, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the news of a group regroup", Catches: []string{"refuse-regroup"}},
		{Text: "Calls the regroup", Catches: []string{"call-preconfigured-group", "wrong-session-type"}},
		{Text: "Follows floor control", Catches: []string{"no-granted-notification"}},
		{Text: "Leaves the call", Catches: []string{"bye-to-psi"}},
		{Text: "Accepts the news of its removal", Catches: []string{"refuse-regroup-removal"}},
	},
	Preamble: procedure.Registered(procedure.WithoutGroupB),
	Run:      func(t *bench.T) { terminated(t, message.GroupRegroup(t)) },
	Readings: []bench.Reading{
		{Text: "The tables of TS 36.579-1 for the regroup body were not to be had. The regroup is group T, on the preconfigured group A, whose GMK the handset already has. It joins groups A and B."},
		{Text: "Group B is in no document until step 2 creates it."},
	},
})

var _ = Cases.Add(bench.Case{
	ID:    "6.5.4",
	Title: "User regroup on a preconfigured group, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts the news of a user regroup", Catches: []string{"refuse-regroup"}},
		{Text: "Calls the regroup", Catches: []string{"call-preconfigured-group", "wrong-session-type"}},
		{Text: "Follows floor control", Catches: []string{"no-granted-notification"}},
		{Text: "Leaves the call", Catches: []string{"bye-to-psi"}},
		{Text: "Accepts the news of its removal", Catches: []string{"refuse-regroup-removal"}},
	},
	Preamble: procedure.Registered(procedure.WithoutGroupB),
	Run:      func(t *bench.T) { terminated(t, message.UserRegroup(t)) },
	Readings: []bench.Reading{
		{Text: "The tables of TS 36.579-1 for the regroup body were not to be had. The regroup is group T, on the preconfigured group A, whose GMK the handset already has. It joins users A, B and C."},
		{Text: "Group B is in no document until step 2 creates it."},
	},
})

// terminated is the table that 6.5.2 and 6.5.4 share.
func terminated(t *bench.T, regroup body.Regroup) {
	creation := message.RegroupNotice(t, regroup)
	removal := message.RegroupNotice(t, message.RegroupRemoval(t))
	call := message.GroupCall.With(mmi.Automatic, mmi.ImplicitFloor).To(regroup.URI).KeyedBy(*regroup.Preconfigured)

	t.Step("1", procedure.User(mmi.CreateGroup, t.ID.GroupB))
	t.Step("2", procedure.GroupCreation)
	t.Step("3", procedure.ReleaseRRC)
	t.Check("4", procedure.ThenRelease(procedure.MessageCT(creation)), 1)
	t.Step("5", procedure.StartCall(call))
	t.Check("6", procedure.CO{Call: call, Floor: procedure.GrantInAnswer}.Establish(), 2)
	t.Check("7", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 3)
	t.Step("8", procedure.ReleasePTT)
	t.Check("9", procedure.FloorReleaseIdle(), 3)
	t.Step("10", procedure.User(mmi.ReleaseCall))
	t.Check("11", procedure.COCallRelease(), 4)
	t.Check("12", procedure.ThenRelease(procedure.MessageCT(removal)), 5)
}
