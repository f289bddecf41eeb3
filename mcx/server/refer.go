package server

import (
	"bytes"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
)

// maxReferred bounds the entries of a REFER that are read, each of which may hold a protected body.
const maxReferred = 64

// readReferred fills in m.Referred.
func (s *Server) readReferred(m *Message) *refusal {
	entries := m.listed()
	if len(entries) > maxReferred {
		m.object("resource-lists", fmt.Sprint(len(entries), " entries"), fmt.Sprint("at most ", maxReferred), "a limit of this bench")
		return &refusal{status: 413}
	}
	hidden := !bytes.Contains(bytes.ToLower(m.SIP.Body), []byte("body="))
	for _, entry := range entries {
		req, err := referredRequest(entry)
		if err != nil {
			m.object("resource-lists entry@uri", err.Error(), "a URI with escaped header fields", "RFC 3261 19.1.1")
			return &refusal{status: 400}
		}
		inner := &Message{At: m.At, Kind: Request, Summary: req.Method, SIP: req}
		var no *refusal
		if len(req.Body) > 0 {
			no = s.unprotect(inner)
		}
		for _, f := range inner.Findings {
			// The list's own protection covers what is in it, so only a body that cannot be read or lies open is a fault.
			f.Warning = f.Warning || inner.Parts != nil && (hidden || strings.Contains(f.Want, "sign"))
			if !slices.Contains(m.Findings, f) {
				m.Findings = append(m.Findings, f)
			}
		}
		if inner.Findings = nil; no != nil && inner.Parts == nil {
			return no
		}
		m.Referred = append(m.Referred, inner)
	}
	return nil
}

// referredRequest forms the request that a URI with header fields stands for (RFC 3261 19.1.5).
func referredRequest(uri string) (*sipmsg.Message, error) {
	target, fields, _ := strings.Cut(uri, "?")
	req := &sipmsg.Message{Method: "REFER entry", URI: target}
	for field := range strings.SplitSeq(fields, "&") {
		if field == "" {
			continue
		}
		name, value, _ := strings.Cut(field, "=")
		name, err := url.PathUnescape(name)
		if err == nil {
			value, err = url.PathUnescape(value)
		}
		if err != nil {
			return nil, err
		}
		if strings.EqualFold(name, "body") {
			// TS 24.379 names the type without its suffix here.
			bare := strings.TrimSuffix(body.TypeInfo, "+xml")
			req.Body = []byte(strings.ReplaceAll(value, bare+"\r\n", body.TypeInfo+"\r\n"))
		} else {
			req.Add(name, value)
		}
	}
	if len(req.Body) > 0 && !req.Has("Content-Type") { // which no requirement puts among the fields
		first, _, _ := strings.Cut(strings.TrimSpace(string(req.Body)), "\n")
		if boundary, ok := strings.CutPrefix(strings.TrimSpace(first), "--"); ok {
			req.Add("Content-Type", body.TypeMultipart+";boundary="+sipmsg.Quote(boundary))
		} else {
			req.Add("Content-Type", body.TypeInfo)
		}
	}
	return req, nil
}

// CarryReferred prepares the call that a REFER asks for over this pre-established session; [Call.AcceptReferral] or
// [Call.Refuse] then answers it. A REFER from which no call can be made is refused: then the call is nil, and the findings say why.
func (c *Call) CarryReferred(refer *Message) (*Call, []mcx.Finding, error) {
	if len(refer.Referred) == 0 {
		c.server.refuse(refer.request, &refusal{status: 403, warning: "145 unable to determine called party"})
		return nil, []mcx.Finding{{Field: "REFER resource-lists entry@uri", Got: "none", Want: "whom to call", Clause: "RFC 5368 clause 4"}}, nil
	}
	first := *refer.Referred[0] // a copy, to gather the findings
	call, no, err := c.carryReferred(refer, &first)
	if no != nil {
		c.server.refuse(refer.request, no)
		return nil, first.Findings, nil
	}
	return call, nil, err
}

func (c *Call) carryReferred(refer, first *Message) (*Call, *refusal, error) {
	call := &Call{referral: refer}
	info, _ := first.info()
	if no := c.server.target(call, first, shown(info.SessionType), &first.SIP.URI, []string{first.SIP.URI}); no != nil {
		return nil, no, nil
	}
	peer, offer := *c.plane.peer.Load(), &sdp.Session{}
	floorControl := true
	if part, ok := body.Find(first.Parts, body.TypeSDP); ok {
		var err error
		if offer, err = sdp.Parse(part.Data); err != nil {
			first.object("SDP", err.Error(), "a well-formed offer", "TS 24.379 6.2.1")
			return nil, &refusal{status: 488}, nil
		}
		var params sdp.FloorParams
		if control := offer.FloorControl(); control != nil && control.Port != 0 {
			params, _ = control.FloorParams() // the tables say what is wrong with them
		}
		if floorControl = call.Group != "" || params.String() != ""; floorControl {
			peer.floor = params
		}
	}
	c.plane.peer.Store(&peer)
	if err := c.carry(call, floorControl); err != nil {
		return nil, nil, err
	}
	if no := call.takePCK(first, offer); no != nil {
		call.Leave()
		return nil, no, nil
	}
	if floorControl && peer.floor.ImplicitRequest {
		c.plane.requestImplicitly()
	}
	return call, nil, nil
}

// AcceptReferral sends 200 to the REFER that asked for the call.
func (c *Call) AcceptReferral(content Content) error {
	refer := c.referral
	c.referral = nil
	return c.AcceptRefer(refer, content)
}

// AcceptRefer sends 200 to a REFER about the session, and makes no subscription (RFC 4488).
func (c *Call) AcceptRefer(refer *Message, content Content) error {
	res := sipmsg.NewResponse(refer.SIP, 200)
	res.Add("Contact", c.focus())
	res.Add("Refer-Sub", "false")
	return c.server.answerWith(refer, res, content)
}
