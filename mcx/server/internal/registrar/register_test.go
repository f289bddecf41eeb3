package registrar

import (
	"encoding/base64"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/ipsec"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
)

func TestRegisters(t *testing.T) {
	for _, c := range []Config{{USIM: usim(aka.Milenage)}, {USIM: usim(aka.XOR), OmitQOP: true}} {
		for _, transport := range []mcx.Transport{mcx.UDP, mcx.TCP} {
			inBubble(t, c, transport, func(t *testing.T, r *rig) {
				if r.ue.message() != 403 {
					t.Error("admitted before it registered")
				}
				r.ue.offer = ipsec.DefaultSettings().Offer(1, 2) // with IPsec off, a mere offer
				res := r.registered(t, "Supported", "path")
				for name, want := range map[string]string{
					"Contact":          `<sip:ue@127.0.0.2:5070>;+g.3gpp.mcptt;+sip.instance="<urn:x:1>";expires=600000`,
					"P-Associated-URI": "<" + impu + ">",
					"Service-Route":    "<sip:orig@127.0.0.1:5060;lr>",
					"Path":             "<sip:term@127.0.0.1:5060;lr>",
				} {
					if got := res.Get(name); got != want {
						t.Errorf("%s: got %s, want %s", name, got, want)
					}
				}
				if b, _ := r.Binding(); b.Flow.Transport != transport || r.ue.message() != 200 || r.ue.auth.Params.Has("qop") == c.OmitQOP {
					t.Errorf("got %+v with %s", b, r.ue.auth)
				}
			})
		}
	}
}

func TestAnswers(t *testing.T) {
	auts := func(b byte) string { return base64.StdEncoding.EncodeToString([]byte(strings.Repeat(string(b), 14))) }
	for _, c := range []struct {
		name, value string
		kind        Kind
		status      int
		text        string
	}{
		{"qop", "", Registered, 200, ""},
		{"qop", "auth-int", Registered, 200, ""},
		{"auts", auts(0), Registered, 200, ""},
		{"uri", "sip:127.0.0.1", Registered, 200, "uri"},
		{"algorithm", "", Registered, 200, "algorithm"},
		{"response", strings.Repeat("0", 32), Refused, 403, "wrong RES"},
		{"response", "", Refused, 403, "rejects the network's MAC"},
		{"realm", "elsewhere", Refused, 403, "realm"},
		{"username", "user-b@mcx.example", Refused, 403, "unknown identity"},
		{"auts", auts(1), Refused, 403, "MAC is wrong"},
		{"auts", "?", Refused, 403, "base64"},
		{"nonce", "b2xk", Challenged, 401, "unknown"},
	} {
		t.Run(c.name+"="+c.value, func(t *testing.T) {
			inBubble(t, Config{}, mcx.UDP, func(t *testing.T, r *rig) {
				r.challenged(t)
				r.ue.set(c.name, c.value)
				r.ue.register()
				r.want(t, c.kind, c.status, c.text)
				r.wantBound(t, c.kind == Registered)
			})
		})
	}
}

func TestBadRequests(t *testing.T) {
	inBubble(t, Config{}, mcx.UDP, func(t *testing.T, r *rig) {
		r.ue.register("To", "<sip:user-b@mcx.example>")
		r.want(t, Refused, 403, "unknown identity")
		r.ue.register("Authorization", `Digest nonce="`)
		r.want(t, Refused, 400, "no closing quote")
		r.ue.register("Contact", "<sip:a")
		r.want(t, Refused, 400, "Contact")
		r.ue.register("Contact", "*")
		r.want(t, Refused, 400, "Expires: 0")
		r.ue.register("Authorization", "")
		r.want(t, Challenged, 401, "")
	})
}

func TestTemporaryIdentity(t *testing.T) {
	inBubble(t, Config{Identities: mcx.Identities{IMPU: "sip:crew@mcx.example"}}, mcx.UDP, func(t *testing.T, r *rig) {
		if got := r.registered(t).Get("P-Associated-URI"); got != "<sip:crew@mcx.example>" {
			t.Errorf("got %s", got)
		}
	})
}

func TestResynchronises(t *testing.T) {
	inBubble(t, Config{}, mcx.UDP, func(t *testing.T, r *rig) {
		ahead := r.USIM
		ahead.SQN = 1 << 40
		r.ue.card = must(aka.NewUSIM(ahead))
		if r.challenged(t); r.ue.keys.AUTS == nil {
			t.Fatal("the first challenge was fresh")
		}
		r.registered(t)
	})
}

func TestNoRESHoldsAZero(t *testing.T) {
	inBubble(t, Config{USIM: usim(aka.XOR)}, mcx.TCP, func(t *testing.T, r *rig) {
		for range 200 { // one in 16 would
			r.ue.set("nonce", "")
			if r.challenged(t); strings.Contains(string(r.ue.keys.RES), "\x00") {
				t.Fatalf("got RES %x", r.ue.keys.RES)
			}
		}
	})
}

func TestANonceServesOnce(t *testing.T) {
	for name, reuse := range map[string]func(*rig){
		"in another Call-ID": func(r *rig) { r.ue.register("Call-ID", "other") },
		"in a replay":        func(r *rig) { r.ue.register("CSeq", "2 REGISTER") },
		"from elsewhere": func(r *rig) {
			r.ue.flow.Local = must(r.ue.Listen(netip.MustParseAddrPort("127.0.0.3:5070")))
			r.ue.set("nc", "00000002")
			r.ue.register()
		},
		"for a new challenge": func(r *rig) {
			r.ue.register("Authorization", "")
			<-r.outcomes
			r.ue.register()
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, Config{}, mcx.UDP, func(t *testing.T, r *rig) {
				r.registered(t)
				reuse(r)
				r.want(t, Refused, 401, "reused")
				r.wantBound(t, true)
			})
		})
	}
	inBubble(t, Config{}, mcx.UDP, func(t *testing.T, r *rig) {
		r.challenged(t)
		r.ue.set("response", "bad")
		r.ue.register()
		r.want(t, Refused, 403, "wrong RES")
		r.ue.set("nc", "00000002")
		r.ue.solve(r.ue.register())
		r.want(t, Refused, 401, "reused")
		time.Sleep(challengeTime)
		r.ue.register()
		r.want(t, Challenged, 401, "outdated")
	})
}

func TestRefreshQueryAndDeregistration(t *testing.T) {
	for _, removal := range [][]string{{"Expires", "0"}, {"Expires", "0", "m", "*"}, {"m", "<sip:ue@127.0.0.2:5070>; expires = 0"}} {
		inBubble(t, Config{}, mcx.UDP, func(t *testing.T, r *rig) {
			r.registered(t)
			r.ue.subscribe("Expires", "600000")
			r.ue.wantNotify(t, "active;expires=600000", `version="0"`, `state="active" event="registered"`, "<uri>sip:ue@127.0.0.2:5070</uri>", "+sip.instance")

			r.ue.solve(r.ue.register())
			r.want(t, Challenged, 401, "reused")
			r.ue.register()
			r.want(t, Refreshed, 200, "")
			r.ue.wantNotify(t, `version="1"`, `event="refreshed"`)

			time.Sleep(time.Minute)
			r.ue.set("nc", "00000002")
			if got := r.ue.register("Contact", "").Get("Contact"); !strings.HasSuffix(got, ";expires=599940") {
				t.Errorf("a query got %s", got)
			}
			r.want(t, Queried, 200, "")
			r.ue.set("nc", "00000003")
			r.ue.register("Contact", "<sip:other@127.0.0.2>;expires=0")
			r.want(t, Queried, 200, "")

			r.ue.set("nc", "0000000a")
			r.ue.register(removal...)
			r.want(t, Deregistered, 200, "")
			r.wantBound(t, false)
			r.ue.wantNotify(t, "Subscription-State: terminated", `state="terminated" event="unregistered"`)
		})
	}
}

func TestExpiry(t *testing.T) {
	inBubble(t, Config{}, mcx.TCP, func(t *testing.T, r *rig) {
		r.registered(t, "Expires", "30")
		time.Sleep(20 * time.Second)
		r.ue.set("nc", "00000002")
		r.ue.register("Expires", "30")
		refreshed := r.want(t, Refreshed, 200, "")
		r.ue.subscribe()
		r.ue.wantNotify(t, "expires=3761", `expires="30"`)
		if got := r.want(t, Expired, 0, "").At.Sub(refreshed.At); got != 30*time.Second {
			t.Errorf("expired after %v", got)
		}
		r.ue.wantNotify(t, `event="expired"`)
		r.wantBound(t, false)
	})
}

func TestSubscription(t *testing.T) {
	inBubble(t, Config{}, mcx.UDP, func(t *testing.T, r *rig) {
		r.ue.subscribe()
		r.want(t, SubscriptionRefused, 403, "not registered")
		r.registered(t)
		r.ue.subscribe("Contact", "")
		r.want(t, SubscriptionRefused, 400, "Contact")
		r.ue.send(sipmsg.NewRequest("SUBSCRIBE", "sip:b@h", impu, "sip:b@h"), "Event", "reg")
		r.want(t, SubscriptionRefused, 403, "own identity")

		for _, expires := range []string{"0", "10"} {
			first := sipmsg.NewRequest("SUBSCRIBE", impu, impu, impu)
			dialog := must(sipua.NewClientDialog(first, r.ue.send(first, "Event", "reg;id=7", "Expires", "5").Message))
			if n := r.ue.wantNotify(t, "Event: reg;id=7", "active;expires=5", reginfoType); !dialog.Matches(n.Message) {
				t.Error("the NOTIFY is not in the dialog")
			}
			start := time.Now()
			if r.ue.send(dialog.NewRequest("SUBSCRIBE"), "Event", "reg;id=7", "Expires", expires); expires != "0" {
				r.ue.wantNotify(t, "active;expires=10")
			}
			if r.ue.wantNotify(t, "terminated;reason=timeout"); time.Since(start).String() != expires+"s" {
				t.Errorf("it ended after %v, want %ss", time.Since(start), expires)
			}
			r.ue.send(dialog.NewRequest("SUBSCRIBE"), "Event", "reg;id=7")
			r.want(t, SubscriptionRefused, 481, "dialog")
		}
	})
}

func TestInspectMayRefuse(t *testing.T) {
	calls := 0
	c := Config{Inspect: func(*sipua.Request) *Refusal {
		calls++
		return &Refusal{Status: 403, Warning: "101 service authorisation failed", Findings: []mcx.Finding{{Field: "token"}}}
	}}
	inBubble(t, c, mcx.UDP, func(t *testing.T, r *rig) {
		r.challenged(t)
		got := r.ue.register().Get("Warning")
		if r.want(t, Refused, 403, "token"); got != `399 mcx.example "101 service authorisation failed"` || calls != 1 {
			t.Errorf("got Warning %s after %d calls", got, calls)
		}
		r.wantBound(t, false)
	})
}

func TestWhoIsTheHandset(t *testing.T) {
	inBubble(t, Config{}, mcx.TCP, func(t *testing.T, r *rig) {
		r.registered(t)
		if newHandset(t, r.net, "127.0.0.3:5070", r.server, mcx.UDP).message() != 403 {
			t.Error("another address was admitted")
		}
		again := newHandset(t, r.net, "127.0.0.2:5071", r.server, mcx.TCP)
		if again.message() != 200 {
			t.Error("a new connection was refused")
		}
		check(r.ue.Close())
		synctest.Wait()
		if again.subscribe(); again.wantNotify(t).Flow != again.flow {
			t.Error("the open connection was not used")
		}
		check(again.Close())
		synctest.Wait()
		if b, _ := r.Binding(); b.Flow != (sipua.Flow{Transport: mcx.UDP, Local: r.Address, Remote: r.ue.contact}) {
			t.Errorf("with no connection: got %s, want the Contact", b.Flow)
		}
	})
	inBubble(t, Config{}, mcx.UDP, func(t *testing.T, r *rig) {
		r.registered(t, "Contact", "<sip:a@127.0.0.8>, <sip:b@127.0.0.9>;+g.3gpp.mcptt")
		if b, _ := r.Binding(); b.Contact.URI.User != "b" || b.Flow.Remote != r.ue.contact {
			t.Errorf("with contacts elsewhere: got %+v, want MCPTT's, by way of the sender", b)
		}
	})
}

func FuzzRegister(f *testing.F) {
	f.Add("Authorization", `Digest username="`+impi+`",nonce="a",auts="AA=="`, false)
	f.Add("Contact", "<sip:a@h>;expires=0, tel:1", false)
	f.Add("Security-Client", "ipsec-3gpp;alg=hmac-md5-96;spi-c=1;spi-s=2;port-c=1;port-s=1", true)
	f.Fuzz(func(t *testing.T, name, value string, protected bool) {
		if !strings.Contains(" Authorization Contact Expires Security-Client Security-Verify ", " "+name+" ") ||
			strings.Contains(name, " ") || len(value) > 5000 {
			return
		}
		c := Config{IPsec: ipsec.DefaultSettings()}
		c.IPsec.Enabled = protected
		inBubble(t, c, mcx.UDP, func(t *testing.T, r *rig) {
			r.ue.register(name, value)
			<-r.outcomes
			r.challenged(t)
			r.ue.register(name, value)
			if o := <-r.outcomes; o.Kind == Failed || o.Kind == Refused && len(o.Findings) == 0 {
				t.Errorf("got %+v", o)
			}
		})
	})
}
