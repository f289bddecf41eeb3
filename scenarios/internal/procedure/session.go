package procedure

import (
	"context"
	"slices"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// EstablishSession is 'MCX pre-established session establishment' (TS 36.579-1 table 5.3.3.3-1), once the user has asked for it.
var EstablishSession = ThenRelease(bench.Procedure{Text: "INVITE, 100, 200, ACK", Run: func(t *bench.T) {
	session := newCall(t, "TS 24.379 8.2.1", message.SessionInvite(t))
	if !session.PreEstablished() {
		t.Stop(mcx.Finding{Field: "INVITE", Got: "one for a call", Want: "one for a pre-established session", Clause: "TS 24.379 8.2.1"})
	}
	t.Must(session.Accept(server.Answer{}))
	AwaitAck.Run(t)
}})

// WithSession is [Registered], and then a pre-established session.
func WithSession(profiles ...Profile) bench.Procedure {
	p := Steps(Registered(profiles...), User(mmi.PreEstablish), EstablishSession)
	p.Text = "Initial registration, and a pre-established session"
	return p
}

func currentSession(t *bench.T) *server.Call {
	calls := t.MCX.Calls()
	i := slices.IndexFunc(calls, (*server.Call).PreEstablished)
	if i < 0 {
		t.Stop(mcx.Finding{Field: "pre-established session", Got: "one that the handset has ended", Want: "one that goes on", Clause: "TS 24.379 4.9"})
	}
	return calls[i]
}

func isSessionChange(method string) func(*server.Message) bool {
	return func(m *server.Message) bool {
		return (m.Kind == server.Invite || m.Kind == server.Request) && m.SIP.Method == method
	}
}

// SeeSessionChange waits for the request with which the handset modifies its session, and says whether that is a re-INVITE.
// It judges nothing: the step for the branch does.
func SeeSessionChange(byInvite *bool) bench.Procedure {
	return bench.Procedure{Text: "See whether an UPDATE or a re-INVITE comes", Run: func(t *bench.T) {
		glimpse(t, t.Settings.Timeouts.Message, func(m *server.Message) bool {
			return isSessionChange("INVITE")(m) || isSessionChange("UPDATE")(m)
		})
		*byInvite = hasCome(t, isSessionChange("INVITE"))
	}}
}

// SessionChange awaits the UPDATE or re-INVITE that gives the session an implicit floor request. [CO.Accept] answers it.
func SessionChange(method string, differ func(session *server.Call) message.Table) bench.Procedure {
	return bench.Procedure{Text: method, Run: func(t *bench.T) {
		session := currentSession(t)
		renegotiate(t, session, t.Await(bench.Expected{
			Name: method, Clause: "TS 24.379 8.3.1.1", Match: isSessionChange(method),
			Check: message.SessionChange(t, session).With(differ(session)...).Check,
		}))
	}}
}

// SessionOffer is a change that the server makes to a pre-established session.
type SessionOffer struct {
	// Priority is the new mc_priority.
	Priority uint8
	// Expect gives the rows in which the handset's 200 differs from the default.
	Expect func(session *server.Call) message.Table
}

func (o SessionOffer) table(t *bench.T, session *server.Call) message.Table {
	return message.Answer(t, message.Session, session).With(o.Expect(session)...)
}

// Update returns the two steps of a change by UPDATE: sending it, which is a cue, and checking the handset's 200.
func (o SessionOffer) Update() (send, check bench.Procedure) {
	const clause = "TS 24.379 8.3.1.2"
	var session *server.Call
	var res *server.Message
	send = bench.Procedure{Text: "UPDATE to the handset", Run: func(t *bench.T) {
		t.Sleep(t.Settings.Timeouts.Settle) // an offer that overtook our last answer would rightly get 491
		session = currentSession(t)
		page(t)
		t.Trigger("the server's UPDATE")
		ctx, cancel := context.WithTimeout(t.Context(), t.Settings.Timeouts.Message)
		defer cancel()
		res, _ = session.Update(ctx, server.Offer{Priority: o.Priority}) // silence is for the next step to judge
		t.Must(nil)
	}}
	check = bench.Procedure{Text: "200", Run: func(t *bench.T) {
		switch {
		case res == nil:
			t.Stop(mcx.Finding{Field: "response to UPDATE", Got: "none", Want: "200", Clause: clause})
		case res.SIP.Status != 200:
			t.StopOn(res, message.Per(clause, message.Status(200)).Check(res)...)
		}
		t.ReportOn(res, res.Objections(o.table(t, session).Check(res))...)
		accepted(t, res)
	}}
	return send, check
}

// Reinvite is a change by re-INVITE (TS 36.579-1 table 5.3.4.3-1).
func (o SessionOffer) Reinvite() bench.Procedure {
	return bench.Procedure{Text: "re-INVITE to the handset, 200, ACK", Run: func(t *bench.T) {
		session := currentSession(t)
		CT{}.reinvite(t, session, server.Offer{Priority: o.Priority})
		awaitAccepted(t, session, o.table(t, session))
	}}
}
