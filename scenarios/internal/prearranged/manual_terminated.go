package prearranged

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "6.1.1.4",
	Title: "On-demand pre-arranged group call with manual commencement, client terminated",
	Purposes: []bench.Purpose{
		{Text: "Accepts a group call once the user has answered it", Catches: []string{"answers-unasked"}},
		{Text: "Answers the server's BYE", Catches: []string{"bye-answered-481"}},
		{Text: "Turns the call down with 480 when the user declines it", Catches: []string{"declines-without-warning"}},
	},
	Preamble: procedure.Steps(procedure.Registered(), procedure.AnswersManually),
	Run: func(t *bench.T) {
		incoming := procedure.CT{Call: message.GroupCall.With(mmi.Manual)}

		t.Check("1", incoming.EstablishManually(), 1)
		t.Check("8", procedure.CTCallRelease(), 2)
		t.Step("11-15c1", incoming.Ring())
		t.Step("14", procedure.User(mmi.DeclineCall))
		t.Check("15", procedure.Declined(), 3)
		t.Step("16", bench.Procedure{Text: "ACK, which the INVITE's transaction has sent", Run: func(*bench.T) {}})
		t.Step("17", procedure.ReleaseRRC)
	},
	Readings: []bench.Reading{
		{Text: "The row 11-15c1 comes before steps 14 and 15, whose numbers it overlaps. The rows are run in the order in which they stand."},
		{Text: "Table 6.1.1.4.3.3-3 gives the second INVITE to step 5, which is void. It is that of the row 11-15c1."},
		{Text: "Step 17 is there in an old and a new wording, and is done once."},
		{Text: "Purpose 1 has the user told of the call, and floor control followed. No step checks either, and no quoted requirement demands the notification."},
	},
})
