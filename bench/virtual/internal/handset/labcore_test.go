package handset

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"time"

	"mcxbench/mcx/aka"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/ipsec"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
	"mcxbench/mcx/xmlsec"
)

// core is the scripted SIP core and MCPTT server.
type core struct {
	*lab
	endpoint *sipua.Endpoint
	auc      *aka.Network

	turn     sync.Mutex // held for each request, and by tests while they set the script
	script   script
	vector   *aka.Vector
	agreed   *ipsec.Agreement
	back     sipua.Flow // to the handset
	csk      mikey.Key
	clientID string
	etags    int
	session  *session
	wire     []string // all that the handset has sent
}

// script is how the core departs from its usual answers.
type script struct {
	expires       string // granted to registrations and subscriptions
	challengeEach bool   // challenge refreshes too
	forgetETags   bool
	ring          bool   // never answer an INVITE
	sessionTimer  string // the Session-Expires of the 200
}

func startCore(l *lab) *core {
	c := &core{lab: l, auc: must(aka.NewNetwork(l.config.USIM))}
	c.endpoint = sipua.New(sipua.Options{Network: l.network, Handler: c.handle, Tap: func(f sipua.Frame) {
		l.check(f.Err)
		if f.Inbound {
			l.mu.Lock()
			defer l.mu.Unlock()
			c.wire = append(c.wire, string(f.Wire))
		}
	}})
	must(c.endpoint.Listen(l.config.PCSCF))
	l.t.Cleanup(func() { c.endpoint.Close() })
	return c
}

// check lets pass an answer that the end of the test cuts short.
func (c *core) check(err error) {
	if !errors.Is(err, sipua.ErrClosed) {
		c.lab.check(err)
	}
}

func (c *core) set(s script) {
	c.turn.Lock()
	defer c.turn.Unlock()
	c.script = s
}

func (c *core) handle(r *sipua.Request) {
	c.turn.Lock()
	defer c.turn.Unlock()
	parts, err := c.open(r)
	if err != nil {
		c.note("%s with a bad signature", r.Method)
		c.check(r.Reply(403))
		return
	}
	switch r.Method {
	case "REGISTER":
		c.register(r, parts)
	case "SUBSCRIBE":
		c.subscribe(r, parts)
	case "PUBLISH":
		c.publish(r, parts)
	case "INVITE":
		c.invite(r, parts)
	case "ACK", "CANCEL":
		c.note("%s", r.Method)
	default:
		c.note("%s %s", r.Method, r.URI)
		c.check(r.Reply(200))
	}
}

func (c *core) keys() []xmlsec.Key {
	return []xmlsec.Key{{Secret: c.csk.Secret[:], ID: uint32(c.csk.ID), User: ids.UserA}}
}

func (c *core) protection() xmlsec.Options {
	return xmlsec.Options{Encrypt: c.config.Kit.XMLProtection, Sign: c.config.Kit.XMLProtection}
}

func (c *core) open(r *sipua.Request) ([]body.Part, error) {
	parts := must(body.Split(r.Get("Content-Type"), r.Body))
	if part, ok := body.Find(parts, body.TypeMIKEY); ok {
		message := must(mikey.Decode(part.Data))
		if must(mikey.Parse(message)).Bundle != c.csk.ID {
			c.csk = must(must(authority.Identity(ids.PSI, time.Now())).Open(message, ids.UserA)).Key
		}
	}
	parts, report, err := xmlsec.Unprotect(parts, c.keys())
	if len(report.Findings(c.protection())) > 0 {
		c.note("%s lacks protection", r.Method)
	}
	return parts, err
}

func infoOf(parts []body.Part) body.Info {
	part, ok := body.Find(parts, body.TypeInfo)
	if !ok {
		return body.Info{}
	}
	return must(body.ParseInfo(part.Data))
}

func tokenOf(parts []body.Part) string {
	switch token := infoOf(parts).AccessToken; {
	case token == nil:
		return ""
	case *token == accessToken:
		return " with token"
	}
	return " with another token"
}

func (c *core) granted(r *sipua.Request) string {
	if asked := r.Get("Expires"); asked == "0" || c.script.expires == "" {
		return asked
	}
	return c.script.expires
}

func (c *core) register(r *sipua.Request, parts []body.Part) {
	auth := must(sipmsg.ParseAuth(r.Get("Authorization")))
	switch {
	case auth.Params.Has("auts"):
		c.note("REGISTER with auts")
		c.check(c.auc.Resynchronise(c.vector.RAND, must(base64.StdEncoding.DecodeString(auth.Params.Get("auts")))))
	case auth.Params.Get("response") == "" || c.script.challengeEach && auth.Params.Get("nc") != "00000001":
		c.note("REGISTER to be challenged")
	case auth.Params.Get("response") != auth.Digest("REGISTER", c.vector.XRES, nil):
		c.note("REGISTER with a wrong response")
		c.check(r.Reply(403))
		return
	default:
		c.note("REGISTER for %s%s", r.Get("Expires"), tokenOf(parts))
		contact := must(r.Addresses("Contact"))[0]
		c.back = must(sipua.FlowTo(c.config.PCSCF, contact.URI))
		if c.agreed != nil {
			c.back = c.agreed.Pair().Flow(r.Flow.Transport)
			c.note("protected %t, verified %t", c.agreed.Pair().Carries(r.Flow),
				ipsec.Same(must(ipsec.Mechanisms(r.Message, "Security-Verify")), []ipsec.Mechanism{c.agreed.Ours}))
		}
		res := sipmsg.NewResponse(r.Message, 200)
		res.Add("Contact", contact.String()+";expires="+c.granted(r))
		res.Add("Service-Route", "<sip:scscf.mcx.example;lr>")
		c.check(r.Respond(res))
		return
	}
	c.vector = new(c.auc.Vector())
	res := sipmsg.NewResponse(r.Message, 401)
	res.Add("WWW-Authenticate", fmt.Sprintf(`Digest realm="%s", nonce="%s", algorithm=AKAv1-MD5, qop="auth"`,
		ids.Domain, base64.StdEncoding.EncodeToString(append(c.vector.RAND[:], c.vector.AUTN[:]...))))
	if c.config.IPsec {
		res.Add("Security-Server", c.agree(r).String())
	}
	c.check(r.Respond(res))
}

// agree sets up security associations on two new ports.
func (c *core) agree(r *sipua.Request) ipsec.Mechanism {
	free := netip.AddrPortFrom(c.config.PCSCF.Addr(), 0)
	offer := ipsec.DefaultSettings().Offer(must(c.endpoint.ListenClient(free)).Port(), must(c.endpoint.Listen(free)).Port())
	ours, theirs, _ := ipsec.Match(offer, must(ipsec.Mechanisms(r.Message, "Security-Client")))
	c.agreed = &ipsec.Agreement{Local: free.Addr(), Remote: c.config.Address, Ours: ours, Theirs: theirs, CK: c.vector.CK, IK: c.vector.IK}
	c.inNetwork(func() { must(ipsec.Install(*c.agreed)) })
	c.endpoint.AddPair(c.agreed.Pair())
	return ours
}

func (c *core) subscribe(r *sipua.Request, parts []body.Part) {
	res := sipmsg.NewResponse(r.Message, 200)
	res.Add("Contact", "<sip:notifier@mcx.example>")
	res.Add("Expires", c.granted(r))
	c.check(r.Respond(res))
	if r.To().Tag() != "" {
		c.note("SUBSCRIBE again to %s", r.Get("Event"))
		return
	}
	var state body.Part
	what := r.Get("Event")
	switch {
	case what == "reg":
		state = body.Part{Type: "application/reginfo+xml", Data: []byte(`<reginfo xmlns="urn:ietf:params:xml:ns:reginfo"/>`)}
	case what == "xcap-diff":
		list, _ := body.Find(parts, body.TypeResourceLists)
		paths := must(body.ParseResourceLists(list.Data)).URIs
		what, state = fmt.Sprint(len(paths), " of ", must(document.ParseSelector(paths[0])).Kind), diffOf(paths).Part()
	case infoOf(parts).RequestType != nil:
		what, state = "aliases", body.Presence{Entity: ids.UserA}.Part()
	default:
		status := &body.Status{Affiliations: []body.Affiliation{{Group: ids.GroupA, Status: new(body.Affiliated)}}}
		what, state = "groups", body.Presence{Entity: ids.UserA, Tuples: []body.Tuple{{ID: c.clientID, Status: status}}}.Part()
	}
	c.note("SUBSCRIBE at %s to %s%s", r.URI, what, tokenOf(parts))
	notify := must(sipua.NewServerDialog(r)).NewRequest("NOTIFY")
	notify.Add("Event", r.Get("Event"))
	notify.Add("Subscription-State", "active")
	notify.Add("Contact", "<sip:notifier@mcx.example>")
	if what == "reg" {
		notify.SetBody(state.Type, state.Data)
	} else {
		notify.SetBody(body.Join(must(xmlsec.Protect([]body.Part{state}, c.keys()[0], c.protection()))))
	}
	must(c.endpoint.Send(c.t.Context(), notify, c.back))
}

func diffOf(paths []string) body.XCAPDiff {
	diff := body.XCAPDiff{Root: "https://xcap.mcx.example/"}
	for _, path := range paths {
		selector := must(document.ParseSelector(path))
		if selector.Kind != document.KindGroupKeys {
			diff.Documents = append(diff.Documents, body.DiffDocument{Sel: path, NewETag: "1"})
		} else if selector.Group == ids.GroupA {
			sealed := must(must(authority.Identity(ids.GMS, time.Now())).Seal(store.GMK(ids.GroupA), ids.UserA, time.Now(), mikey.Options{}))
			keys := document.GroupKeys{GMKs: []body.GKTP{{ID: "1", Message: sealed}}}
			diff.Elements = append(diff.Elements, body.DiffElement{Sel: path, Content: keys.Element()})
		}
	}
	return diff
}

func (c *core) publish(r *sipua.Request, parts []body.Part) {
	if c.script.forgetETags && r.Has("SIP-If-Match") {
		c.note("PUBLISH with a forgotten tag")
		c.check(r.Reply(412))
		return
	}
	var what []string
	if part, ok := body.Find(parts, body.TypePocSettings); ok {
		c.clientID = *infoOf(parts).ClientID
		what = append(what, "settings")
		if mode := must(body.ParsePocSettings(part.Data)).Entities[0].AnswerMode; mode != nil {
			what = append(what, *mode)
		}
	} else {
		part, _ := body.Find(parts, body.TypePIDF)
		p := must(body.ParsePresence(part.Data))
		if p.PID != nil {
			what = append(what, "p-id")
		}
		if p.PIDFA != nil {
			what = append(what, "p-id-fa")
		}
		if status := p.Tuples[0].Status; status != nil {
			for _, a := range status.Affiliations {
				what = append(what, a.Group)
			}
			for _, a := range status.Aliases {
				what = append(what, a.ID)
			}
		}
	}
	c.note("PUBLISH %s for %s%s", strings.Join(what, " "), r.Get("Expires"), tokenOf(parts))
	c.etags++
	res := sipmsg.NewResponse(r.Message, 200)
	res.Add("SIP-ETag", fmt.Sprint(c.etags))
	c.check(r.Respond(res))
}

// request sends the handset a request, and returns the status of its answer.
func (c *core) request(req *sipmsg.Message) int {
	c.turn.Lock()
	back := c.back
	c.turn.Unlock()
	return must(must(c.endpoint.Send(c.t.Context(), req, back)).Final(c.t.Context())).Status
}
