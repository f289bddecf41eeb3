package server

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/body"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

// patience is how long a server may take before it counts as hung.
const patience = time.Minute

// testClient is a registered SIP client of a server that asks for no protection and no token.
type testClient struct {
	*sipua.Endpoint
	server   *Server
	flow     sipua.Flow
	notifies chan *sipmsg.Message // as many of the server's requests as it holds, each answered with 200
}

func newTestClient(t testing.TB) *testClient {
	t.Helper()
	s := startWith(t, func(c *Config) { c.Security.XML, c.Security.Media, c.Security.Authorisation = false, false, false })
	c := &testClient{server: s, notifies: make(chan *sipmsg.Message, 16)}
	c.Endpoint = sipua.New(sipua.Options{Network: s.config.Network, Handler: func(r *sipua.Request) {
		_ = r.Reply(200)
		select {
		case c.notifies <- r.Message:
		default:
		}
	}})
	t.Cleanup(func() { c.Close() })
	local, err := c.Listen(netip.MustParseAddrPort("127.0.0.2:5070"))
	if err != nil {
		t.Fatal(err)
	}
	c.flow = sipua.Flow{Transport: mcx.UDP, Local: local, Remote: s.local}
	c.register(t)
	return c
}

func (c *testClient) register(t testing.TB) {
	t.Helper()
	id := c.server.id
	auth, _ := sipmsg.ParseAuth(fmt.Sprintf(`Digest username=%q,realm=%q,uri="sip:%[2]s"`, id.IMPI, id.Domain))
	callID := sipmsg.NewID()
	send := func(sequence int, credentials string) *sipmsg.Message {
		m := c.request("REGISTER", "sip:"+id.Domain)
		m.Set("To", "<"+id.IMPU+">")
		m.Set("Call-ID", callID)
		m.Set("CSeq", fmt.Sprint(sequence, " REGISTER"))
		m.Add("Expires", "600000")
		m.Add("Authorization", credentials)
		return c.ask(t, m)
	}
	challenge, _ := sipmsg.ParseAuth(send(1, auth.String()+`,nonce="",response=""`).Get("WWW-Authenticate"))
	nonce, _ := base64.StdEncoding.DecodeString(challenge.Params.Get("nonce"))
	card, err := aka.NewUSIM(c.server.config.USIM)
	if err != nil || len(nonce) < 32 {
		t.Fatalf("the challenge is %s: %v", challenge, err)
	}
	keys, err := card.Authenticate([16]byte(nonce), [16]byte(nonce[16:]))
	if err != nil {
		t.Fatal(err)
	}
	auth, _ = sipmsg.ParseAuth(fmt.Sprintf(`%s,nonce=%q,algorithm=AKAv1-MD5,qop=auth,cnonce="c",nc=00000001`, auth, challenge.Params.Get("nonce")))
	if res := send(2, fmt.Sprintf("%s,response=%q", auth, auth.Digest("REGISTER", keys.RES, nil))); res.Status != 200 {
		t.Fatalf("the REGISTER got %s", res.Summary())
	}
}

func (c *testClient) request(method, uri string, parts ...body.Part) *sipmsg.Message {
	m := sipmsg.NewRequest(method, uri, c.server.id.IMPU, uri)
	m.Set("Contact", "<sip:ue@"+c.flow.Local.String()+">")
	if len(parts) > 0 {
		m.SetBody(body.Join(parts))
	}
	return m
}

// lasting is a PUBLISH or SUBSCRIBE to the server.
func (c *testClient) lasting(method, event string, parts ...body.Part) *sipmsg.Message {
	m := c.request(method, c.server.id.PSI, parts...)
	m.Add("Event", event)
	m.Add("Expires", fmt.Sprint(forever))
	return m
}

func (c *testClient) ask(t testing.TB, m *sipmsg.Message) *sipmsg.Message {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	transaction, err := c.Send(ctx, m, c.flow)
	if err != nil {
		t.Fatal(err)
	}
	res, err := transaction.Final(ctx)
	if err != nil {
		t.Fatalf("%s: %v", m.Summary(), err)
	}
	return res.Message
}

func (c *testClient) wantNotify(t *testing.T, texts ...string) {
	t.Helper()
	select {
	case m := <-c.notifies:
		for _, text := range texts {
			if !strings.Contains(string(m.Raw), text) {
				t.Errorf("no %q in\n%s", text, m.Raw)
			}
		}
	case <-time.After(patience):
		t.Fatalf("no NOTIFY with %q", texts)
	}
}
