package configuration

import (
	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

var _ = Cases.Add(bench.Case{
	ID:    "5.4",
	Title: "Pre-established session: establishment, modification and release",
	Purposes: []bench.Purpose{
		{Text: "Asks for a pre-established session with an INVITE", Catches: []string{"session-without-ice"}},
		{Text: "Modifies the session with an UPDATE or a re-INVITE", Catches: []string{"modify-without-implicit-request"}},
		{Text: "Accepts the server's UPDATE and re-INVITE", Catches: []string{"answer-without-feature-tags"}},
		{Text: "Releases the session with a BYE", Catches: []string{"bye-to-psi"}},
		{Text: "Accepts the server's BYE", Catches: []string{"bye-answered-481"}},
	},
	Preamble: procedure.Registered(),
	Run: func(t *bench.T) {
		sdpAlone := func(table string) func(*server.Call) message.Table {
			return func(session *server.Call) message.Table {
				return message.Per("TS 36.579-2 table "+table, append(message.SameContact(session), message.OnlySDP)...)
			}
		}
		asDefault := func(*server.Call) message.Table { return nil }
		accept := procedure.CO{Call: message.Session, Floor: procedure.AcceptRequest}.Accept()
		sendUpdate, updated := procedure.SessionOffer{Priority: 2, Expect: sdpAlone("5.4.3.3-6E")}.Update()
		modifies, byInvite := t.Settings.PICS.ModifyPreEstablished, false

		t.Step("1", procedure.User(mmi.PreEstablish))
		t.Check("2", procedure.EstablishSession, 1)
		t.If(modifies, func() {
			t.Step("4a1", procedure.User(mmi.ModifySession))
			t.Step("4a2", procedure.SeeSessionChange(&byInvite))
			t.If(!byInvite, func() {
				t.Check("5a1", procedure.SessionChange("UPDATE", asDefault), 2)
				t.Step("5a2", accept)
			})
			t.If(byInvite, func() {
				t.Check("5b1", procedure.Steps(procedure.SessionChange("INVITE", sdpAlone("5.4.3.3-6")), accept, procedure.AwaitAck), 2)
			})
		})
		t.If(!modifies, func() { t.Step("6Aa1", procedure.Page) })
		t.Step("7", sendUpdate)
		t.Check("8", updated, 3)
		t.Check("9", procedure.SessionOffer{Priority: 3, Expect: sdpAlone("5.4.3.3-6E")}.Reinvite(), 3)
		t.Step("11", procedure.User(mmi.ReleaseSession))
		t.Check("12", procedure.COCallRelease(), 4)
		t.Step("14", procedure.User(mmi.PreEstablish))
		t.Step("15", procedure.EstablishSession)
		t.Check("17", procedure.CTCallRelease(), 5)
	},
	Readings: []bench.Reading{
		{Text: "Table 5.4.3.3-9 addresses the server's BYE to the server's own session identity. It goes to the handset's Contact, as RFC 3261 12.2.1.1 requires."},
		{Text: "The session identity, tsc_MCX_SessionID_B in the tables, is made anew for each session."},
	},
})
