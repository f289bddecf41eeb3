package server

import (
	"context"
	"errors"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// NewRequest starts a request to the handset, outside any dialog, with the headers that address its MCPTT client.
func (s *Server) NewRequest(method string) (*sipmsg.Message, error) {
	binding, ok := s.registrar.Binding()
	if !ok {
		return nil, errNotRegistered
	}
	req := sipmsg.NewRequest(method, binding.Contact.URI.String(), s.id.PSI, s.id.IMPU)
	for _, tag := range []sipmsg.Param{{Name: mcx.TagMCPTT}, sipmsg.FeatureParam(mcx.TagICSI, mcx.ICSI)} {
		req.Add("Accept-Contact", "*"+sipmsg.Params{tag, {Name: "require"}, {Name: "explicit"}}.String())
	}
	req.Add("P-Asserted-Service", mcx.ICSI)
	req.Add("P-Asserted-Identity", "<"+s.id.PSI+">")
	return req, nil
}

var errNotRegistered = gone(errors.New("it is not registered"))

// Ask sends a request with these parts, protected, and returns the handset's
// final response with its parts in clear and the server's findings on them.
func (s *Server) Ask(ctx context.Context, req *sipmsg.Message, parts ...body.Part) (*Message, error) {
	res, err := s.exchange(ctx, req, s.id.PSI, parts...)
	if err != nil {
		return nil, err
	}
	return s.response(res), nil
}

// response reads a response of the handset's. It is Refused if its body cannot be read or trusted.
func (s *Server) response(res *sipua.Response) *Message {
	m := &Message{At: res.At, Kind: Response, Summary: res.Summary(), SIP: res.Message}
	if len(res.Body) > 0 {
		m.Refused = s.unprotect(m) != nil
	}
	return m
}

func (s *Server) exchange(ctx context.Context, req *sipmsg.Message, sender string, parts ...body.Part) (*sipua.Response, error) {
	if err := s.setBody(req, sender, parts...); err != nil {
		return nil, err
	}
	binding, ok := s.registrar.Binding()
	if !ok {
		return nil, errNotRegistered
	}
	transaction, err := s.sip.Send(ctx, req, binding.Flow)
	if err != nil {
		return nil, gone(err)
	}
	res, err := transaction.Final(ctx)
	return res, gone(err)
}
