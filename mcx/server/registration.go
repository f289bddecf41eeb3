package server

import (
	"fmt"
	"net/netip"
	"slices"

	"mcxbench/mcx"
	"mcxbench/mcx/server/internal/registrar"
	"mcxbench/mcx/sipua"
)

func (s *Server) startRegistrar() (err error) {
	var inspected *Message // callbacks run one at a time, and an outcome follows its inspection
	s.registrar, err = registrar.New(registrar.Config{
		Endpoint: s.sip, Address: s.local, Identities: s.id, USIM: s.config.USIM,
		IPsec: s.config.Security.IPsec, OmitQOP: s.config.Security.OmitQOP,
		Inspect: func(r *sipua.Request) *registrar.Refusal {
			inspected = &Message{Kind: Registration, Routine: true, SIP: r.Message, request: r}
			if no := s.inspect(inspected); no != nil {
				return &registrar.Refusal{Status: no.status, Warning: no.warning}
			}
			return nil
		},
		OnOutcome: func(o registrar.Outcome) {
			m := inspected
			if m == nil || m.request != o.Request {
				m = &Message{Kind: Registration, Routine: true, request: o.Request}
			}
			s.registered(m, o)
		},
	})
	return err
}

// inspect authorises the user if an authenticated REGISTER brings an access token (TS 24.379 7.2.1).
func (s *Server) inspect(m *Message) *refusal {
	if no := s.unprotect(m); no != nil {
		m.Kind = Authorisation
		return no
	}
	info, _ := m.info()
	if info.AccessToken == nil {
		return nil
	}
	s.mu.Lock()
	m.Kind, m.Routine = Authorisation, s.user.authorised
	s.mu.Unlock()
	return s.authorise(m, info, "TS 24.379 7.2.1")
}

func (s *Server) registered(m *Message, o registrar.Outcome) {
	m.At, m.Summary = o.At, fmt.Sprintf("REGISTER (%s)", o.Kind)
	m.Findings = append(m.Findings, o.Findings...)
	if o.Request != nil {
		m.SIP = o.Request.Message
	}
	switch o.Kind {
	case registrar.Failed:
		s.fail(o.Err)
		return
	case registrar.SubscriptionRefused:
		m.Kind, m.Summary = Subscription, "SUBSCRIBE to the reg event (refused)"
		fallthrough
	case registrar.Refused:
		m.Refused = true
		m.Routine = !slices.ContainsFunc(m.Findings, func(f mcx.Finding) bool { return !f.Warning })
	case registrar.Registered, registrar.Refreshed:
		s.mu.Lock()
		s.user.registration = m
		s.mu.Unlock()
	case registrar.Deregistered, registrar.Expired:
		m.Routine = false
		s.mu.Lock()
		s.forgetUser()
		s.subscriptions = nil
		s.mu.Unlock()
		for _, c := range s.Calls() {
			c.end()
		}
	}
	s.inbox.put(m)
}

// admit refuses a request that is not the registered handset's.
func (s *Server) admit(m *Message) *refusal {
	status, findings := s.registrar.Admit(m.request)
	m.Findings = append(m.Findings, findings...)
	if status != 0 {
		return &refusal{status: status}
	}
	return nil
}

// Registration returns the last REGISTER that was accepted, or nil if the handset is not registered.
func (s *Server) Registration() *Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.user.registration
}

// Stalled says why a registration that has begun has not ended, if that is known.
// With a wrong key, the handset's answer to the challenge gets no further than the kernel.
func (s *Server) Stalled() string { return s.registrar.Unanswered() }

// reachedAt is the address for our Contact.
func (s *Server) reachedAt() netip.AddrPort {
	if binding, ok := s.registrar.Binding(); ok {
		return binding.Local
	}
	return s.local
}
