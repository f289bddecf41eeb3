package handset

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/media"
	"mcxbench/mcx/provision"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/xmlsec"
)

// startUp is what the network sees of a plain start.
func startUp() (lines []string) {
	for _, line := range plainTour {
		if rest, ok := strings.CutPrefix(line, "start: "); ok {
			lines = append(lines, rest)
		}
	}
	return lines
}

func inLab(t *testing.T, test func(t *testing.T, l *lab)) {
	synctest.Test(t, func(t *testing.T) { test(t, newLab(t, func(*lab) {})) })
}

func TestModem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLab(t, func(l *lab) { l.config.Variations = []string{cutcrNeedsTestMode} })
		for _, step := range [][2]string{
			{"AT+CFUN?", "+CFUN: 0 OK"},
			{"AT+CGMI", "mcxbench OK"},
			{"AT+CGMI?", "ERROR"},
			{"AT+COPS?", "ERROR"},
			{`AT^MMI="release-call"`, "+CME ERROR: 3"},
			{"AT+CFUN=2", "+CME ERROR: 50"},
			{`AT^MMI="switch-on";+CFUN?`, "+CFUN: 1 OK"},
			{`AT^MMI="dance"`, "+CME ERROR: 4"},
			{`AT^MMI="sign-in","user-a"`, "+CME ERROR: 50"},
			{"AT+CUTCR", "+CME ERROR: 3"},
			{"AT+CATM=1,1;+CATM?;+CUTCR", "+CATM: 1,1 OK"},
			{"AT+CUTCR=1", "ERROR"},
			{"AT+CFUN=1,1;+CUTCR", "+CME ERROR: 3"},
			{"AT+CFUN=4;+CFUN?", "+CFUN: 4 OK"},
		} {
			if got := l.ask(step[0]); got != step[1] {
				t.Errorf("%s: got %q, want %q", step[0], got, step[1])
			}
		}
		if l.config.Radio.State().Attached {
			t.Error("the radio is attached after +CFUN=4")
		}
	})
}

func TestIPv6WithoutProtection(t *testing.T) {
	lines, wire := tour(t, func(l *lab) {
		l.config.PCSCF, l.config.Address = netip.MustParseAddrPort("[::1]:5060"), netip.IPv6Loopback()
		l.options.Documents.NoXMLProtection, l.options.Documents.NoMediaProtection = true, true
	})
	expect(t, difference(lines, plainTour),
		"-start: SUBSCRIBE at gms to 2 of org.3gpp.MCPTT-GKTP with token",
		"-call: INVITE prearranged group-a RTP/SAVP mc_queueing;mc_priority=5;mc_granted",
		"+call: INVITE prearranged group-a RTP/AVP mc_queueing;mc_priority=5;mc_granted")
	if !strings.Contains(wire, "c=IN IP6 ::1") || strings.Contains(wire, "EncryptedData") || strings.Contains(wire, body.TypeMIKEY) {
		t.Errorf("want IPv6 and no protection in\n%s", wire)
	}
}

func TestServiceFollowsTheCell(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.config.Radio.Silence(1)
		l.signIn()
		expect(t, l.after(time.Minute))
		l.config.Radio.Transmit(cell1)
		expect(t, l.after(0), startUp()...)

		l.config.Radio.Silence(1)
		expect(t, l.after(time.Second))
		l.config.Radio.Transmit(cell1)
		expect(t, l.after(0), "REGISTER to be challenged", "REGISTER for 600000", "SUBSCRIBE at user-a to reg")
	})
}

func TestSwitchingOffForgetsEverything(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.signIn()
		l.after(time.Second)
		l.at("AT+CFUN=0")
		expect(t, l.after(time.Second), "REGISTER for 0")

		l.at("AT+CFUN=1")
		l.move(0, 1)
		l.call()
		expect(t, l.after(time.Minute), "REGISTER to be challenged", "REGISTER for 600000", "SUBSCRIBE at user-a to reg",
			"log group call: nobody is signed in")

		l.check(l.core.endpoint.Close())
		start := time.Now()
		l.at("AT+CFUN=0")
		if got := time.Since(start); got != farewell {
			t.Errorf("with no network to answer, switching off took %s, want %s", got, farewell)
		}
	})
}

func TestWrongPasswordCanBeRetried(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.at(`AT+CFUN=1;^MMI="sign-in","user-a","guess"`)
		if got := l.after(time.Second); !slices.Contains(got, "log sign-in: user authentication: got 403 from the identity server, want a redirection with a code") {
			t.Errorf("got %q, want a refusal", got)
		}
		l.signIn()
		expect(t, l.after(0), startUp()[3:]...)
	})
}

func TestIDTokenIsValidated(t *testing.T) {
	c := &client{kit: provision.Kit{Issuer: "i", ClientID: "c", TokenKey: new(store.TokenKey("ES256")).Public()}}
	good := idToken(c.kit, map[string]any{"nonce": "n"})
	if id, err := c.validateIDToken(good, "n"); id != ids.UserA || err != nil {
		t.Errorf("got %q, %v", id, err)
	}
	for claim, value := range map[string]any{"iss": "x", "aud": "x", "exp": 1, "nonce": "x", "mcptt_id": "", "sub": ""} {
		claims := map[string]any{"nonce": "n"}
		claims[claim] = value
		if _, err := c.validateIDToken(idToken(c.kit, claims), "n"); err == nil {
			t.Errorf("took a token with %s %v", claim, value)
		}
	}
	unsigned := good[:strings.LastIndex(good, ".")+1] + strings.Repeat("A", 86)
	if _, err := c.validateIDToken(unsigned, "n"); err == nil {
		t.Error("took a token with a bad signature")
	}
}

func TestResetForgetsThePosition(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.signIn()
		l.after(time.Second)
		l.at("AT+CUTCR")
		l.move(1, 1)
		expect(t, l.after(time.Minute))
	})
}

func TestRefreshes(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.core.set(script{expires: "100", challengeEach: true})
		l.at("AT+CFUN=1")
		l.after(49 * time.Second)
		for range 2 {
			expect(t, l.after(50*time.Second), "REGISTER to be challenged", "REGISTER for 600000", "SUBSCRIBE again to reg")
		}
	})
}

func TestForgottenPublication(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.core.set(script{forgetETags: true})
		l.signIn()
		l.after(time.Second)
		l.move(0, 1)
		l.after(time.Minute)
		l.move(1, 2)
		expect(t, l.after(time.Minute), "PUBLISH with a forgotten tag", "PUBLISH p-id-fa for 0", "PUBLISH p-id group-a for 4294967295")
	})
}

func TestRequestsFromTheNetwork(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.signIn()
		l.after(time.Second)
		request := func(method string, parts ...body.Part) *sipmsg.Message {
			req := sipmsg.NewRequest(method, ids.IMPU, ids.PSI, ids.IMPU)
			req.Add("P-Asserted-Identity", "<"+ids.PSI+">")
			req.SetBody(body.Join(parts))
			return req
		}
		parts := []body.Part{body.Info{RequestURI: &ids.UserA}.Part(), body.LocationConfig{}.Part()}
		key := l.core.keys()[0]
		good := must(xmlsec.Protect(parts, key, l.core.protection()))
		key.Secret = make([]byte, 16)
		bad := must(xmlsec.Protect(parts, key, l.core.protection()))
		for req, want := range map[*sipmsg.Message]int{
			request("MESSAGE", good...): 200, request("MESSAGE", bad...): 403, request("MESSAGE"): 488,
			request("OPTIONS"): 200, request("NOTIFY"): 481, request("BYE"): 481, request("INVITE"): 400, request("INFO"): 481,
		} {
			if got := l.core.request(req); got != want {
				t.Errorf("%s: got %d, want %d", req.Method, got, want)
			}
		}
	})
}

func TestListeningUntilTheServerEndsTheCall(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.core.set(script{sessionTimer: "90;refresher=uac"})
		l.signIn()
		l.call()
		l.after(time.Second)
		s := l.core.session
		s.send(&floor.Message{Type: floor.Taken})
		talker := media.NewTalker(media.TalkerOptions{SSRC: 1, PayloadType: speechPayloadType})
		for range 3 {
			must(s.speech.WriteTo(must(s.keys.speech.Protect(talker.Next())), s.toSpeech))
		}
		expect(t, l.after(4*time.Second), `shown "floor-taken"`, `shown "speech-heard"`)
		expect(t, l.after(41*time.Second), `shown "floor-idle"`, "UPDATE session")

		if got := l.core.request(s.dialog.NewRequest("BYE")); got != 200 {
			t.Errorf("BYE: got %d", got)
		}
		expect(t, l.after(0), `shown "call-released"`)
		expect(t, l.after(time.Minute))
	})
}

func TestAPressOutsideACallStartsOne(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.signIn()
		l.after(20 * time.Second)
		l.config.Button.Set(true)
		lines := l.after(5 * time.Second)
		for _, want := range []string{"INVITE prearranged group-a RTP/SAVP mc_queueing;mc_priority=5;mc_granted;mc_implicit_request", "speech"} {
			if !slices.Contains(lines, want) {
				t.Errorf("got %q, want %q among them", lines, want)
			}
		}
	})
}

func TestCancellingACall(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.core.set(script{ring: true})
		l.signIn()
		l.call()
		l.after(time.Second)
		l.at(`AT^MMI="release-call"`)
		expect(t, l.after(time.Second), "CANCEL", "ACK", "log group call: got 487 Request Terminated (INVITE)")
	})
}

func TestLocationOnlyAsTheProfileAllows(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.docs.UserProfile.Rights["allow-location-info-when-talking"] = true
		l.signIn()
		l.call()
		l.after(time.Second)
		l.at(`AT^MMI="press-ptt"`)
		// 35 degrees is 35/90 of 2^23, and 139 degrees 139/360 of 2^24.
		if got := l.after(0); !slices.Contains(got, "Floor Request (Floor Indicator normal+queueing, Location latitude 3262236 longitude 6477869)") {
			t.Errorf("got %q, want a Floor Request with the position", got)
		}
	})
}

func FuzzLoginForm(f *testing.F) {
	f.Add([]byte(`<form method=post action="a"><input name=u><input type="password" name="p"/></form>`))
	f.Fuzz(func(t *testing.T, page []byte) {
		if _, values, err := fillLoginForm(page, "name", "secret"); (err == nil) != (len(values) > 0) {
			t.Errorf("got %v, %v; want values or an error", values, err)
		}
	})
}
