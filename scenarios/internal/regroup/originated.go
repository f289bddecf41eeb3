package regroup

import (
	"strings"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/body"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.5.1",
	Title: "Group regroup on a preconfigured group, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for a group regroup", Catches: []string{"regroup-without-preconfigured"}},
		{Text: "Calls the regroup", Catches: []string{"call-preconfigured-group", "wrong-session-type"}},
		{Text: "Follows floor control", Catches: []string{"no-granted-notification"}},
		{Text: "Leaves the call", Catches: []string{"bye-to-psi"}},
		{Text: "Asks for the removal of the regroup", Catches: []string{"remove-preconfigured-group"}},
	},
	Preamble: procedure.Registered(procedure.WithoutGroupB),
	Run: func(t *bench.T) {
		regroup := message.GroupRegroup(t)
		originated(t, regroup, procedure.User(mmi.RegroupGroups, regroup.URI, *regroup.Preconfigured, strings.Join(regroup.Groups, " ")),
			"TS 24.379 16.2.1.1; TS 36.579-2 tables 6.5.1.3.3-2 to -4", "TS 24.379 16.2.1.2; TS 36.579-2 tables 6.5.1.3.3-10, -11")
	},
	Readings: []bench.Reading{
		{Text: "The tables of TS 36.579-1 for the regroup body were not to be had. The regroup is group T, on the preconfigured group A, whose GMK the handset already has. It joins groups A and B."},
		{Text: "Group B is in no document until step 2 creates it."},
		{Text: "TS 24.379 names a P-Asserted-Service-Id header, which RFC 6050 does not have. The tables' P-Asserted-Service is checked."},
		{Text: "TS 24.379 leaves the form of the regroup's identity to the client, and the table for the INVITE has px_MCPTT_Group_T_ID. For a handset that makes its own, set `mcx.group_t` to it."},
	},
})

var _ = Cases.Add(bench.Case{
	ID:    "6.5.3",
	Title: "User regroup on a preconfigured group, client originated",
	Purposes: []bench.Purpose{
		{Text: "Asks for a user regroup", Catches: []string{"regroup-users-as-groups"}},
		{Text: "Calls the regroup", Catches: []string{"call-preconfigured-group", "wrong-session-type"}},
		{Text: "Follows floor control", Catches: []string{"no-granted-notification"}},
		{Text: "Leaves the call", Catches: []string{"bye-to-psi"}},
		{Text: "Asks for the removal of the regroup", Catches: []string{"remove-preconfigured-group"}},
	},
	Preamble: procedure.Registered(procedure.WithoutGroupB),
	Run: func(t *bench.T) {
		regroup := message.UserRegroup(t)
		originated(t, regroup, procedure.User(mmi.RegroupUsers, regroup.URI, *regroup.Preconfigured, strings.Join(regroup.Users, " ")),
			"TS 24.379 16.3.1.1; TS 36.579-2 tables 6.5.3.3.3-2 to -4", "TS 24.379 16.2.1.2; TS 36.579-2 tables 6.5.3.3.3-10, -11")
	},
	Readings: []bench.Reading{
		{Text: "The tables of TS 36.579-1 for the regroup body were not to be had. The regroup is group T, on the preconfigured group A, whose GMK the handset already has. It joins users A, B and C."},
		{Text: "Group B is in no document until step 2 creates it."},
		{Text: "TS 24.379 names a P-Asserted-Service-Id header, which RFC 6050 does not have. The tables' P-Asserted-Service is checked."},
		{Text: "TS 24.379 leaves the form of the regroup's identity to the client, and the table for the INVITE has px_MCPTT_Group_T_ID. For a handset that makes its own, set `mcx.group_t` to it."},
	},
})

// originated is the table that 6.5.1 and 6.5.3 share. The clauses are the sources for the MESSAGEs of steps 5 and 14.
func originated(t *bench.T, regroup body.Regroup, ask bench.Procedure, creationClause, removalClause string) {
	creation := message.RegroupRequest(t, regroup, creationClause)
	removal := message.RegroupRequest(t, message.RegroupRemoval(t), removalClause)
	call := message.GroupCall.With(mmi.Automatic, mmi.ImplicitFloor).To(regroup.URI).KeyedBy(*regroup.Preconfigured)

	t.Step("1", procedure.User(mmi.CreateGroup, t.ID.GroupB))
	t.Step("2", procedure.GroupCreation)
	t.Step("3", procedure.ReleaseRRC)
	t.Step("4", ask)
	t.Check("5", procedure.ThenRelease(procedure.MessageCO(creation...)), 1)
	t.Step("6", procedure.StartCall(call))
	t.Check("7", procedure.CO{Call: call, Floor: procedure.GrantInAnswer}.Establish(), 2)
	t.Check("8", procedure.Notified(mmi.FloorGranted, "TS 24.380 6.2.4.4.2"), 3)
	t.Step("9", procedure.ReleasePTT)
	t.Check("10", procedure.FloorReleaseIdle(), 3)
	t.Step("11", procedure.User(mmi.ReleaseCall))
	t.Check("12", procedure.COCallRelease(), 4)
	t.Step("13", procedure.User(mmi.RemoveRegroup, regroup.URI))
	t.Check("14", procedure.ThenRelease(procedure.MessageCO(removal...)), 5)
}
