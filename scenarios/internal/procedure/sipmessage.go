package procedure

import (
	"context"
	"fmt"

	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/message"
)

// ThenRelease is a whole generic procedure: the steps of p, and the release of the RRC connection that ends it.
func ThenRelease(p bench.Procedure) bench.Procedure {
	return bench.Procedure{Text: p.Text + ", RRC release", Run: func(t *bench.T) {
		p.Run(t)
		releaseRRC(t)
	}}
}

// MessageCO is steps 1a1 to 3 of 'MCX SIP MESSAGE CO' (TS 36.579-1 table 5.3.32.3-1).
func MessageCO(differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: "MESSAGE from the handset, 200", Run: func(t *bench.T) {
		TakeMessage(t, bench.Expected{Check: message.SIPMessage(t).With(differ...).Check})
	}}
}

// OutcomeOfCall is [MessageCO] for the report that an on-demand call has been made, which the handset cannot know before the 200.
func OutcomeOfCall(clause string, differ ...message.Row) bench.Procedure {
	return bench.Procedure{Text: MessageCO().Text, Run: func(t *bench.T) {
		accepted := currentCall(t).AcceptedAt()
		if m := TakeMessage(t, bench.Expected{Check: message.SIPMessage(t).With(differ...).Check}); m.At.Before(accepted) {
			got := fmt.Sprintf("%.3f s before the 200 to the INVITE", accepted.Sub(m.At).Seconds())
			t.ReportOn(m, mcx.Finding{Field: "MESSAGE, time", Got: got, Want: "after it", Clause: clause})
		}
	}}
}

// MessageCT is steps 1a1 to 3 of 'MCX SIP MESSAGE CT' (TS 36.579-1 table 5.3.33.3-1).
// When the step runs, differ changes the default contents.
func MessageCT(differ func(*message.Outgoing)) bench.Procedure {
	return bench.Procedure{Text: "MESSAGE to the handset, 200", Run: func(t *bench.T) { SendMessage(t, differ) }}
}

// RequestAcceptCO is steps 1a1 to 5 of 'MCX SIP MESSAGE Request - Accept CO' (TS 36.579-1 table 5.3.30.3-1).
func RequestAcceptCO(request message.Table, accept func(*message.Outgoing)) bench.Procedure {
	return bench.Procedure{Text: "MESSAGE from the handset, 200, MESSAGE back, 200", Run: func(t *bench.T) {
		MessageCO(request...).Run(t)
		SendMessage(t, accept)
	}}
}

// RequestAcceptCT is steps 1a1 to 5 of 'MCX SIP MESSAGE Request - Accept CT' (TS 36.579-1 table 5.3.31.3-1).
func RequestAcceptCT(request func(*message.Outgoing), accept message.Table) bench.Procedure {
	return bench.Procedure{Text: "MESSAGE to the handset, 200, MESSAGE back, 200", Run: func(t *bench.T) {
		SendMessage(t, request)
		MessageCO(accept...).Run(t)
	}}
}

// IsMessage matches any SIP MESSAGE for the MCPTT service.
func IsMessage(m *server.Message) bool { return m.Kind == server.Request && m.SIP.Method == "MESSAGE" }

// TakeMessage awaits a SIP MESSAGE and answers it with 200. What e leaves out is that of any MESSAGE.
func TakeMessage(t *bench.T, e bench.Expected) *server.Message {
	if e.Name == "" {
		e.Name = "MESSAGE"
	}
	if e.Clause == "" {
		e.Clause = "TS 36.579-1 table 5.3.32.3-1"
	}
	if e.Match == nil {
		e.Match = IsMessage
	}
	m := accepted(t, t.Await(e))
	t.Must(t.MCX.Respond(m, 200))
	return m
}

// SendMessage pages the handset if it is idle, sends it a SIP MESSAGE, which is a cue, and checks that it answers with 200.
func SendMessage(t *bench.T, differ func(*message.Outgoing)) { PostMessage(t, differ).Check(t) }

// SentMessage is what came of a SIP MESSAGE of the server's.
type SentMessage struct {
	response *server.Message
	err      error
}

// PostMessage is [SendMessage] for a case that judges the response in a step of its own.
func PostMessage(t *bench.T, differ func(*message.Outgoing)) (sent SentMessage) {
	contents := message.NewOutgoing(t)
	differ(contents)
	radio(t, "RRC connection", "set up", t.Cell.Page)
	req, parts := contents.Build(t)
	t.Trigger("the server's MESSAGE")
	ctx, cancel := context.WithTimeout(t.Context(), t.Settings.Timeouts.Message)
	defer cancel()
	sent.response, sent.err = t.MCX.Ask(ctx, req, parts...)
	return sent
}

// Check wants the handset to have answered with 200.
func (s SentMessage) Check(t *bench.T) {
	const field, clause = "response to MESSAGE", "TS 36.579-1 table 5.3.33.3-1; RFC 3428 clause 7"
	t.Within(t.Settings.Timeouts.Message, mcx.Finding{Field: field, Got: "none", Want: "200", Clause: clause}, func(context.Context) error { return s.err })
	t.ReportOn(s.response, s.response.Findings...)
	if s.response.SIP.Status != 200 {
		t.StopOn(s.response, mcx.Finding{Field: field, Got: fmt.Sprint(s.response.SIP.Status), Want: "200", Clause: clause})
	}
}

// DownloadCSK is steps 1a1 to 3 of 'MCX SIP MESSAGE CT' with a new CSK. From then on the server objects to the old one.
var DownloadCSK = bench.Procedure{Text: "MESSAGE with a new CSK, 200", Run: func(t *bench.T) {
	key, adopt, err := t.MCX.DownloadCSK()
	t.Must(err)
	SendMessage(t, func(m *message.Outgoing) { m.Info, m.Parts = nil, []body.Part{key} })
	adopt()
}}
