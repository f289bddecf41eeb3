package message

import (
	"slices"
	"strings"

	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
)

// SIPMessage is the handset's SIP MESSAGE (TS 36.579-1 table 5.5.2.7.1-1): the
// headers that TS 24.379's procedures for sending one have in common.
func SIPMessage(t *bench.T) Table {
	return Per("TS 24.379 10.1.4.2.1, 11.1.5.2.1, 12.1.1.1; TS 36.579-1 table 5.5.2.7.1-1",
		RequestURI.IsID(t.ID.PSI),
		preferredService,
		AcceptContactTag(mcx.TagICSI).Lists(mcx.ICSI),
	)
}

// Outgoing is the server's SIP MESSAGE (TS 36.579-1 table 5.5.2.7.2-1).
type Outgoing struct {
	// Asserted is the URI in P-Asserted-Identity.
	Asserted string
	// FeatureTag is the condition ACCEPT-CONTACT-WITH-MEDIA-FEATURE-TAG: g.3gpp.mcptt is required beside the ICSI.
	FeatureTag bool
	// Headers replace the default ones of the same name. One with no value only removes them.
	Headers []sipmsg.Header
	// Info is the mcptt-info body, or nil for none.
	Info *body.Info
	// Parts follow it.
	Parts []body.Part
}

// NewOutgoing returns the default: a MESSAGE from user B to user A, asserted by the MCPTT server.
func NewOutgoing(t *bench.T) *Outgoing {
	return &Outgoing{Asserted: t.ID.PSI, Info: &body.Info{RequestURI: new(t.ID.UserA), CallingUserID: new(t.ID.UserB)}}
}

// Build returns the request, and the parts for its body.
func (o *Outgoing) Build(t *bench.T) (*sipmsg.Message, []body.Part) {
	req, err := t.MCX.NewRequest("MESSAGE")
	t.Must(err)
	req.Set("P-Asserted-Identity", "<"+o.Asserted+">")
	req.Headers = slices.DeleteFunc(req.Headers, func(h sipmsg.Header) bool {
		replaced := slices.ContainsFunc(o.Headers, func(own sipmsg.Header) bool { return strings.EqualFold(own.Name, h.Name) })
		return replaced || !o.FeatureTag && h.Name == "Accept-Contact" && !strings.Contains(h.Value, mcx.TagICSI)
	})
	for _, h := range o.Headers {
		if h.Value != "" {
			req.Add(h.Name, h.Value)
		}
	}
	if o.Info == nil {
		return req, o.Parts
	}
	return req, append([]body.Part{o.Info.Part()}, o.Parts...)
}

// Identified gives a part a Content-ID of its own, which it otherwise has only if it is signed.
func Identified(t *bench.T, p body.Part) body.Part {
	p.ID = sipmsg.NewID() + "@" + t.ID.Domain
	return p
}
