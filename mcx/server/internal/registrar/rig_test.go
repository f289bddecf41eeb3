package registrar

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/instruments/network"
	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/ipsec"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

const (
	impi = "user-a@mcx.example"
	impu = "sip:" + impi
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// usim has keys that are printable, since SIPp takes them as text.
func usim(algorithm aka.Algorithm) aka.Settings {
	s := aka.DefaultSettings()
	s.Algorithm, s.AMF = algorithm, aka.AMF{'a', 'm'}
	if s.K = aka.NewKey([16]byte([]byte("kkkkkkkk01234567"))); algorithm == aka.Milenage {
		s.OP = aka.NewKey([16]byte([]byte("oooooooo01234567")))
	}
	return s
}

// server is a registrar that answers all other requests as Admit says.
type server struct {
	*Registrar
	outcomes chan Outcome
}

func startServer(t testing.TB, n network.Network, c Config) *server {
	s := &server{outcomes: make(chan Outcome, 1000)}
	ready := make(chan struct{})
	c.Endpoint = sipua.New(sipua.Options{Network: n, Handler: func(r *sipua.Request) {
		if <-ready; !s.Handle(r) {
			status, _ := s.Admit(r)
			_ = r.Reply(max(status, 200))
		}
	}})
	c.Address = must(c.Endpoint.Listen(c.Address))
	c.OnOutcome = func(o Outcome) { s.outcomes <- o }
	s.Registrar = must(New(c))
	close(ready)
	t.Cleanup(func() {
		check(s.Close())
		check(c.Endpoint.Close())
	})
	return s
}

// want takes the next outcome. Its findings must hold the text, or with no text be none.
func (s *server) want(t *testing.T, kind Kind, status int, text string) Outcome {
	t.Helper()
	select {
	case o := <-s.outcomes:
		got, gotStatus := fmt.Sprint(o.Findings), 0
		if o.Response != nil {
			gotStatus = o.Response.Status
		}
		grave := slices.ContainsFunc(o.Findings, func(f mcx.Finding) bool { return !f.Warning })
		if o.Kind != kind || gotStatus != status || !strings.Contains(got, text) || text == "" && len(o.Findings) > 0 ||
			grave != (kind == Refused || kind == SubscriptionRefused) {
			t.Fatalf("got %s, %d, %s, %v\nwant %s, %d, %q", o.Kind, gotStatus, got, o.Err, kind, status, text)
		}
		return o
	case <-time.After(time.Minute):
		t.Fatalf("no outcome, want %s", kind)
		return Outcome{}
	}
}

// handset registers step by step, so that a test can spoil any step.
type handset struct {
	*sipua.Endpoint
	card     *aka.USIM
	flow     sipua.Flow // for its next request
	contact  netip.AddrPort
	callID   string
	sequence int
	auth     sipmsg.Auth
	keys     aka.Response
	offer    []ipsec.Mechanism
	verify   string
	requests chan *sipua.Request
}

func newHandset(t testing.TB, n network.Network, addr string, s *server, transport mcx.Transport) *handset {
	h := &handset{card: must(aka.NewUSIM(s.USIM)), callID: sipmsg.NewID(), requests: make(chan *sipua.Request, 100)}
	h.Endpoint = sipua.New(sipua.Options{Network: n, Handler: func(r *sipua.Request) {
		_ = r.Reply(200)
		h.requests <- r
	}})
	t.Cleanup(func() { h.Close() })
	h.contact = must(h.Listen(netip.MustParseAddrPort(addr)))
	h.flow = sipua.Flow{Transport: transport, Local: h.contact, Remote: s.Address}
	h.auth = must(sipmsg.ParseAuth(`Digest username="` + impi + `",realm="mcx.example",uri="sip:mcx.example",nonce="",response=""`))
	return h
}

// send sends a request after setting each name to its value, where "" removes the header.
func (h *handset) send(m *sipmsg.Message, changes ...string) *sipua.Response {
	m.Set("Contact", "<sip:ue@"+h.contact.String()+`>;+g.3gpp.mcptt;+sip.instance="<urn:x:1>"`)
	if h.verify != "" {
		m.Set("Security-Verify", h.verify)
	}
	for change := range slices.Chunk(changes, 2) {
		if m.Del(change[0]); change[1] != "" {
			m.Add(change[0], change[1])
		}
	}
	ctx := context.Background() // the transaction has its own time-out
	return must(must(h.Send(ctx, m, h.flow)).Final(ctx))
}

func (h *handset) register(changes ...string) *sipua.Response {
	m := sipmsg.NewRequest("REGISTER", "sip:mcx.example", impu, impu)
	h.sequence++
	m.Set("Call-ID", h.callID)
	m.Set("CSeq", fmt.Sprint(h.sequence, " REGISTER"))
	m.Add("Expires", "600000")
	m.Add("Authorization", h.auth.String())
	if h.offer != nil {
		m.Add("Require", "sec-agree")
		m.Add("Security-Client", ipsec.Header(h.offer...))
	}
	return h.send(m, changes...)
}

func (h *handset) message(changes ...string) int {
	return h.send(sipmsg.NewRequest("MESSAGE", impu, impu, impu), changes...).Status
}

// set changes a parameter of the credentials, and works out their response anew.
func (h *handset) set(name, value string) {
	put := func(name, value string) {
		h.auth.Params = slices.DeleteFunc(h.auth.Params, func(p sipmsg.Param) bool { return p.Name == name })
		if value != "" {
			h.auth.Params = append(h.auth.Params, sipmsg.Param{Name: name, Value: value, Quoted: true})
		}
	}
	if put(name, value); name != "response" {
		put("response", h.auth.Digest("REGISTER", h.keys.RES, nil))
	}
}

// solve makes the credentials that answer a 401.
func (h *handset) solve(res *sipua.Response) {
	challenge := must(sipmsg.ParseAuth(res.Get("WWW-Authenticate"))).Params
	nonce := must(base64.StdEncoding.DecodeString(challenge.Get("nonce")))
	h.keys = must(h.card.Authenticate([16]byte(nonce), [16]byte(nonce[16:])))
	for _, name := range []string{"nonce", "algorithm", "qop"} {
		h.set(name, challenge.Get(name))
	}
	h.set("cnonce", "c")
	h.set("nc", "00000001")
	h.set("auts", base64.StdEncoding.EncodeToString(h.keys.AUTS))
}

// offerIPsec opens a new client port, and the server port the first time.
func (h *handset) offerIPsec(s ipsec.Settings) {
	free := netip.AddrPortFrom(h.contact.Addr(), 0)
	if h.offer == nil {
		h.contact = must(h.Listen(free))
	}
	h.offer = s.Offer(must(h.ListenClient(free)).Port(), h.contact.Port())
}

// protect solves a 401 and moves to the ports that it agrees.
func (h *handset) protect(res *sipua.Response) ipsec.Agreement {
	h.solve(res)
	theirs, ours, _ := ipsec.Match(must(ipsec.Mechanisms(res.Message, "Security-Server")), h.offer)
	a := ipsec.Agreement{Local: h.contact.Addr(), Remote: h.flow.Remote.Addr(), Ours: ours, Theirs: theirs, CK: h.keys.CK, IK: h.keys.IK}
	h.AddPair(a.Pair())
	h.flow, h.verify = a.Pair().Flow(h.flow.Transport), res.Get("Security-Server")
	return a
}

func (h *handset) subscribe(changes ...string) *sipua.Response {
	return h.send(sipmsg.NewRequest("SUBSCRIBE", impu, impu, impu), append([]string{"o", "reg"}, changes...)...)
}

// wantNotify takes the next request, which must hold each text.
func (h *handset) wantNotify(t *testing.T, texts ...string) *sipua.Request {
	t.Helper()
	select {
	case r := <-h.requests:
		for _, text := range texts {
			if !strings.Contains(string(r.Raw), text) {
				t.Errorf("no %q in\n%s", text, r.Raw)
			}
		}
		return r
	case <-time.After(time.Minute):
		t.Fatal("no NOTIFY")
		return nil
	}
}

// rig is a server and a handset in memory, where a count stands in for the kernel's associations.
type rig struct {
	*server
	ue        *handset
	net       *memnet.Network
	installed atomic.Int32
	agreement ipsec.Agreement // the server's latest
}

func (r *rig) Counters() (ipsec.Counters, error) { return ipsec.Counters{}, nil }

type counted struct{ *rig }

func (c counted) Close() error {
	c.installed.Add(-1)
	return nil
}

func inBubble(t *testing.T, c Config, transport mcx.Transport, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{net: memnet.New()}
		if c.Address = netip.MustParseAddrPort("127.0.0.1:5060"); c.USIM.K.IsZero() {
			c.USIM = usim(aka.Milenage)
		}
		if c.Install == nil {
			c.Install = func(a ipsec.Agreement) (Associations, error) {
				r.agreement = a
				r.installed.Add(1)
				return counted{r}, nil
			}
		}
		r.server = startServer(t, r.net, c)
		r.ue = newHandset(t, r.net, "127.0.0.2:5070", r.server, transport)
		test(t, r)
		if check(r.Close()); r.installed.Load() != 0 {
			t.Errorf("%d sets of associations are left after Close", r.installed.Load())
		}
	})
}

// challenged takes the handset to just before its second REGISTER.
func (r *rig) challenged(t *testing.T) {
	t.Helper()
	if r.IPsec.Enabled {
		r.ue.offerIPsec(ipsec.DefaultSettings())
		r.ue.protect(r.ue.register())
	} else {
		r.ue.solve(r.ue.register())
	}
	r.want(t, Challenged, 401, "")
}

func (r *rig) registered(t *testing.T, changes ...string) *sipua.Response {
	t.Helper()
	r.challenged(t)
	res := r.ue.register(changes...)
	r.want(t, Registered, 200, "")
	return res
}

func (r *rig) wantBound(t *testing.T, want bool) {
	t.Helper()
	if _, got := r.Binding(); got != want {
		t.Errorf("registered: got %v, want %v", got, want)
	}
}
