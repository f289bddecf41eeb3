package registrar

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/ipsec"
)

func withIPsec() Config {
	c := Config{IPsec: ipsec.DefaultSettings()}
	c.IPsec.ClientPort, c.IPsec.ServerPort = 7000, 7001
	return c
}

func (r *rig) wantInstalled(t *testing.T, want int32) {
	t.Helper()
	synctest.Wait()
	if got := r.installed.Load(); got != want {
		t.Errorf("got %d sets of associations, want %d", got, want)
	}
}

func TestProtectedRegistration(t *testing.T) {
	for _, transport := range []mcx.Transport{mcx.UDP, mcx.TCP} {
		inBubble(t, withIPsec(), transport, func(t *testing.T, r *rig) {
			unprotected := r.ue.flow
			r.registered(t)
			if a := r.agreement; a.CK != r.ue.keys.CK || a.IK != r.ue.keys.IK || a.Theirs != r.ue.offer[0] || a.Ours.String() != r.ue.verify ||
				a.Ours.Integrity != ipsec.HMACSHA1 || a.Ours.Encryption != ipsec.AESCBC {
				t.Errorf("installed %v and %v", a.Ours, a.Theirs)
			}
			r.ue.subscribe()
			if n := r.ue.wantNotify(t, "@127.0.0.1:7001"); n.Flow.Remote.Port() != 7000 || n.Flow.Local != r.ue.contact || n.Flow.Transport != transport {
				t.Errorf("the NOTIFY came by %s", n.Flow)
			}
			if a, b, c := r.ue.message(), r.ue.message("Security-Verify", ""), r.ue.message("Security-Verify", "tls"); a != 200 || b != 200 || c != 494 {
				t.Errorf("with a right, no and a wrong Security-Verify: got %d, %d, %d", a, b, c)
			}

			time.Sleep(time.Hour)
			r.ue.offerIPsec(ipsec.DefaultSettings())
			r.ue.register()
			r.want(t, Refreshed, 200, "")
			r.ue.wantNotify(t, "refreshed")
			r.ue.register("CSeq", "2 REGISTER")
			r.want(t, Refused, 500, "CSeq")

			protected := r.ue.flow
			if r.ue.flow = unprotected; r.ue.message() != 403 {
				t.Error("an unprotected request was admitted")
			}
			r.ue.set("nc", "00000002")
			r.ue.register("Expires", "0")
			r.want(t, Challenged, 401, "reused")
			r.wantBound(t, true)

			r.ue.flow = protected
			r.ue.register("Expires", "0")
			r.want(t, Deregistered, 200, "")
			r.ue.wantNotify(t, "unregistered")
			time.Sleep(lingerTime)
			r.wantInstalled(t, 1)
			time.Sleep(challengeTime)
			r.wantInstalled(t, 0)
		})
	}
}

func TestAgreementIsDemanded(t *testing.T) {
	inBubble(t, withIPsec(), mcx.UDP, func(t *testing.T, r *rig) {
		res := r.ue.register()
		if r.want(t, Refused, 421, "ipsec = false"); !res.Lists("Require", "sec-agree") || !res.Has("Security-Server") {
			t.Errorf("got\n%s", res.Raw)
		}
		r.ue.offerIPsec(ipsec.Settings{Integrity: []ipsec.Integrity{"aes-gmac"}, Encryption: []ipsec.Encryption{ipsec.Null}})
		r.ue.register()
		r.want(t, Refused, 494, "aes-gmac")
		r.ue.register("Security-Client", "ipsec-3gpp;alg=hmac-md5-96")
		r.want(t, Refused, 400, "spi-c")
		r.wantInstalled(t, 0)
	})
}

func TestTheAnswerMustKeepTheAgreement(t *testing.T) {
	for _, c := range []struct {
		text   string
		status int
		spoil  func(*rig)
	}{
		{"Security-Verify", 494, func(r *rig) { r.ue.verify = "" }},
		{"Security-Verify", 494, func(r *rig) { r.ue.verify = strings.Replace(r.ue.verify, "aes-cbc", "null", 1) }},
		{"Security-Verify", 494, func(r *rig) { r.ue.verify += ", tls" }},
		{"Security-Client", 403, func(r *rig) { r.ue.offer = r.ue.offer[1:] }},
		{"unprotected", 403, func(r *rig) { r.ue.flow.Remote = r.Address }},
		{"unprotected", 403, func(r *rig) { r.ue.flow.Local = r.ue.contact }},
	} {
		inBubble(t, withIPsec(), mcx.UDP, func(t *testing.T, r *rig) {
			r.challenged(t)
			if got := r.Unanswered(); !strings.Contains(got, "no ESP packet") {
				t.Errorf("got %q", got)
			}
			c.spoil(r)
			r.ue.register()
			r.want(t, Refused, c.status, c.text)
			r.wantBound(t, false)
		})
	}
}

func TestAHandsetRestarts(t *testing.T) {
	for _, samePorts := range []bool{true, false} {
		inBubble(t, withIPsec(), mcx.UDP, func(t *testing.T, r *rig) {
			unprotected := r.ue.flow
			r.registered(t)
			r.ue.flow, r.ue.verify, r.ue.callID = unprotected, "", "after"
			if r.ue.set("nonce", ""); !samePorts {
				r.ue.offerIPsec(ipsec.DefaultSettings())
			}
			r.ue.protect(r.ue.register())
			r.want(t, Challenged, 401, "")
			r.wantBound(t, !samePorts)
			r.ue.register()
			r.want(t, Registered, 200, "")
			time.Sleep(time.Hour)
			if r.wantInstalled(t, 1); r.ue.message() != 200 {
				t.Error("the new associations do not serve")
			}
		})
	}
}

func TestAKernelFailureIsTheBenchs(t *testing.T) {
	c, refusal := withIPsec(), errors.New("no ESP")
	c.Install = func(ipsec.Agreement) (Associations, error) { return nil, refusal }
	inBubble(t, c, mcx.UDP, func(t *testing.T, r *rig) {
		r.ue.offerIPsec(ipsec.DefaultSettings())
		for range 2 { // the first must give the client port back
			r.ue.register()
			if o := r.want(t, Failed, 500, ""); !errors.Is(o.Err, refusal) {
				t.Errorf("got %v", o.Err)
			}
		}
	})
}
