package handset

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"

	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

const userAgent = "mcxbench-handset"

// sipStack is the UE's SIP transport: everything goes to the P-CSCF (TS 24.229 5.1.2A).
type sipStack struct {
	client    *client
	endpoint  *sipua.Endpoint
	transport mcx.Transport

	mu sync.Mutex
	// plain is the unprotected port, and reachable the one in Contact, which with IPsec is another.
	plain, reachable netip.AddrPort
	// security is what protects our requests, or nil. The set before it stays for the P-CSCF's (TS 33.203 7.4.1a).
	security, earlier *security
	serviceRoute      []string
	sent              map[string]bool // the requests that have had their first datagram
}

func newSIPStack(c *client) *sipStack {
	s := &sipStack{client: c, transport: mcx.UDP, sent: map[string]bool{}}
	if c.quirks.has(overTCP) {
		s.transport = mcx.TCP
	}
	s.endpoint = sipua.New(sipua.Options{
		Network: c.network,
		Handler: func(r *sipua.Request) { c.inbox.put(func() { c.serve(r) }) },
		Rewrite: s.onWire,
	})
	return s
}

func (s *sipStack) anyPort() netip.AddrPort {
	return netip.AddrPortFrom(s.client.handset.config.Address, 0)
}

func (s *sipStack) listen() error {
	plain, err := s.endpoint.Listen(s.anyPort())
	reachable := plain
	if err == nil && s.client.handset.config.IPsec {
		reachable, err = s.endpoint.Listen(s.anyPort())
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.plain, s.reachable = plain, reachable
	return err
}

func (s *sipStack) close() error {
	return errors.Join(s.endpoint.Close(), s.dropSecurity())
}

func featureTags() sipmsg.Params {
	return sipmsg.Params{sipmsg.FeatureParam(mcx.TagMCPTT), sipmsg.FeatureParam(mcx.TagICSI, mcx.ICSI)}
}

func (s *sipStack) uriOf(addr netip.AddrPort) sipmsg.URI {
	uri := sipmsg.URI{Scheme: "sip", Host: addr.Addr().WithZone("").String(), Port: addr.Port()}
	if s.transport == mcx.TCP {
		uri.Params = uri.Params.With("transport", "tcp")
	}
	return uri
}

// contact is where the client is reached, with the feature tags of TS 24.379 7.2.1.
func (s *sipStack) contact() sipmsg.Address {
	s.mu.Lock()
	defer s.mu.Unlock()
	return sipmsg.Address{URI: s.uriOf(s.reachable), Params: featureTags()}
}

func (s *sipStack) secured() *security {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.security
}

func (s *sipStack) flow(sec *security) sipua.Flow {
	if sec != nil {
		return sec.pair.Flow(s.transport)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return sipua.Flow{Transport: s.transport, Local: s.plain, Remote: s.client.handset.config.PCSCF}
}

// newRequest starts a request outside a dialog, with the preloaded route of TS 24.229 5.1.2A.1.1.
func (s *sipStack) newRequest(method, uri string) *sipmsg.Message {
	impu := s.client.kit.IMPU
	req := sipmsg.NewRequest(method, uri, impu, uri)
	pcscf := s.uriOf(s.flow(s.secured()).Remote)
	pcscf.Params = pcscf.Params.With("lr", "")
	s.mu.Lock()
	defer s.mu.Unlock()
	req.Add("Route", strings.Join(append([]string{sipmsg.Address{URI: pcscf}.String()}, s.serviceRoute...), ", "))
	req.Add("P-Preferred-Identity", "<"+impu+">")
	return req
}

// newServiceRequest starts a request to the MCPTT service.
func (c *client) newServiceRequest(method, uri string) *sipmsg.Message {
	req := c.sip.newRequest(method, uri)
	req.Add("P-Preferred-Service", mcx.ICSI)
	return req
}

func (s *sipStack) send(ctx context.Context, req *sipmsg.Message) (*sipua.Transaction, error) {
	return s.sendUnder(ctx, req, s.secured())
}

// sendUnder sends a request under a set of security associations, or under none.
func (s *sipStack) sendUnder(ctx context.Context, req *sipmsg.Message, sec *security) (*sipua.Transaction, error) {
	req = req.Clone()
	req.Add("User-Agent", userAgent)
	s.addSecurityHeaders(req, sec)
	if radio := s.client.handset.config.Radio.State(); radio.Attached {
		cell := radio.Serving // TS 24.229 7.2A.4.3
		req.Add("P-Access-Network-Info", fmt.Sprintf("3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=%s%s%04X%07X", cell.MCC, cell.MNC, cell.TAC, cell.ECI))
	}
	return s.endpoint.Send(ctx, req, s.flow(sec))
}

// request sends a request and returns its final response.
func (s *sipStack) request(ctx context.Context, req *sipmsg.Message) (*sipmsg.Message, error) {
	return s.requestUnder(ctx, req, s.secured())
}

func (s *sipStack) requestUnder(ctx context.Context, req *sipmsg.Message, sec *security) (*sipmsg.Message, error) {
	tx, err := s.sendUnder(ctx, req, sec)
	if err != nil {
		return nil, err
	}
	res, err := tx.Final(ctx)
	if err != nil {
		return nil, err
	}
	return res.Message, nil
}

// accepted is request for one that must get a 2xx.
func (s *sipStack) accepted(ctx context.Context, req *sipmsg.Message) (*sipmsg.Message, error) {
	res, err := s.request(ctx, req)
	if err == nil && res.Status >= 300 {
		return nil, refusal(res)
	}
	return res, err
}

func refusal(res *sipmsg.Message) error {
	if warning := res.Get("Warning"); warning != "" {
		return fmt.Errorf("got %s, with the warning %s", res.Summary(), warning)
	}
	return fmt.Errorf("got %s", res.Summary())
}

// onWire returns a message's octets with the variations that concern all of SIP, or nil to lose it.
func (s *sipStack) onWire(m *sipmsg.Message, flow sipua.Flow) []byte {
	quirks := s.client.quirks
	if quirks.has(lostFirstDatagram) && m.IsRequest() && flow.Transport == mcx.UDP && s.firstSend(m) {
		return nil
	}
	if m.Status == 487 && quirks.has(cancelAnswered486) {
		m = m.Clone()
		m.Status, m.Reason = 486, "Busy Here"
	}
	if quirks.has(unknownExtensions) {
		m = m.Clone()
		m.Add("X-Maker-Info", `mcxbench; note="a, b"`)
	}
	if quirks.has(compactHeaders) {
		m = m.Compact()
	}
	return m.Bytes()
}

func (s *sipStack) firstSend(m *sipmsg.Message) bool {
	key := m.Method + " " + m.Via().Branch()
	s.mu.Lock()
	defer s.mu.Unlock()
	first := !s.sent[key]
	s.sent[key] = true
	return first
}
