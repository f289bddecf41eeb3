package handset

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"mcxbench/mcx/body"
	"mcxbench/mcx/floor"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sdp"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/sipua"
	"mcxbench/mcx/xmlsec"
)

// The test cases take the handset through the calls that succeed. These tests are of what they do not reach.

func (l *lab) act(words ...string) { l.at(`AT^MMI="` + strings.Join(words, `","`) + `"`) }

// privateInvite is user B's call, with a key of some kind sealed to some user.
func (l *lab) privateInvite(kind mikey.Kind, sealedTo string, headers ...sipmsg.Header) *sipmsg.Message {
	offer := sdp.New(netip.MustParseAddr("127.0.0.1"), 1, 1)
	offer.AddMedia("video", 7000, "RTP/AVP", "96")
	audio := offer.AddMedia("audio", 7002, "RTP/SAVP")
	audio.AddCodec(sdp.Codec{PayloadType: 104, Name: "AMR-WB", ClockRate: 16000, Params: "octet-align=1; mode-set=0,2"})
	audio.AddMIKEY(must(must(authority.Identity(ids.UserB, time.Now())).Seal(mikey.NewKey(kind), sealedTo, time.Now(), mikey.Options{})))
	info := body.Info{SessionType: new(body.SessionPrivate), CallingUserID: &ids.UserB}
	req := sipmsg.NewRequest("INVITE", ids.IMPU, ids.PSI, ids.IMPU)
	req.Add("Contact", "<sip:session@mcx.example>;isfocus")
	req.Headers = append(req.Headers, headers...)
	parts := []body.Part{{Type: body.TypeSDP, Data: offer.Marshal()}, info.Part()}
	req.SetBody(body.Join(must(xmlsec.Protect(parts, l.core.keys()[0], l.core.protection()))))
	return req
}

func (l *lab) ring(req *sipmsg.Message) *sipua.Transaction {
	return must(l.core.endpoint.Send(l.t.Context(), req, l.core.back))
}

var manualAnswer = sipmsg.Header{Name: "Answer-Mode", Value: "Manual"}

func TestIncomingCallsThatAreRefused(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.signIn()
		l.after(time.Second)
		check := func(name string, req *sipmsg.Message, status int, warning string) {
			if res := must(l.ring(req).Final(t.Context())); res.Status != status || !strings.Contains(res.Get("Warning"), warning) {
				t.Errorf("%s: got %d with the warning %q, want %d with %q", name, res.Status, res.Get("Warning"), status, warning)
			}
		}
		check("another's key", l.privateInvite(mikey.PCK, ids.UserC), 488, `"136 `)
		check("no PCK", l.privateInvite(mikey.CSK, ids.UserA), 488, `"136 `)
		check("nothing to replace", l.privateInvite(mikey.PCK, ids.UserA, sipmsg.Header{Name: "Replaces", Value: "a;to-tag=b;from-tag=c"}), 481, "")
		check("unanswered", l.privateInvite(mikey.PCK, ids.UserA, manualAnswer), 480, "")
		l.call()
		l.after(time.Second)
		check("busy", l.privateInvite(mikey.PCK, ids.UserA), 486, "")
	})
}

func TestAnswerFollowsTheOffer(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.signIn()
		l.after(time.Second)
		l.act("set-answer-mode", "manual")
		l.after(time.Second)
		tx := l.ring(l.privateInvite(mikey.PCK, ids.UserA, sipmsg.Header{Name: "Answer-Mode", Value: "Auto"}, sipmsg.Header{Name: "Session-Expires", Value: "90"}))
		expect(t, l.after(time.Second), `shown "incoming-call"`)
		l.act("answer-call")
		res := must(tx.Final(t.Context()))
		l.check(tx.Ack(t.Context(), must(sipua.NewClientDialog(tx.Request, res.Message)).NewAck(tx.Request)))
		for _, want := range []string{"90;refresher=uas", "m=video 0 RTP/AVP 96", "RTP/SAVP 104", ";octet-align=1;mode-set=0,2\r\n"} {
			if !strings.Contains(string(res.Raw), want) {
				t.Errorf("want %q in\n%s", want, res.Raw)
			}
		}
		expect(t, l.after(46*time.Second), `shown "call-established"`, "UPDATE session")
	})
}

func TestReliableRingingIsRepeatedUntilItsPRACK(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.signIn()
		l.after(time.Second)
		tx := l.ring(l.privateInvite(mikey.PCK, ids.UserA, manualAnswer, sipmsg.Header{Name: "Require", Value: "100rel"}))
		res := must(tx.Next(t.Context()))
		l.after(2 * time.Second)
		dialog := must(sipua.NewClientDialog(tx.Request, res.Message))
		for _, c := range []struct {
			rseq string
			want int
		}{{"0", 481}, {res.Get("RSeq"), 200}} {
			prack := dialog.NewRequest("PRACK")
			prack.Add("RAck", c.rseq+" 1 INVITE")
			if got := l.core.request(prack); got != c.want {
				t.Errorf("PRACK of %q: got %d, want %d", c.rseq, got, c.want)
			}
		}
		l.after(time.Minute)
		if got := strings.Count(strings.Join(l.core.wire, ""), "SIP/2.0 180"); got != 3 {
			t.Errorf("got the 180 %d times, want it at 0, 0.5 and 1.5 s", got)
		}
	})
}

func TestCallsThatAreNotMade(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.docs.UserProfile.Rights["allow-emergency-group-call"] = false
		l.docs.UserProfile.Rights["allow-request-first-to-answer-call"] = false
		l.signIn()
		l.after(time.Second)
		for _, c := range []struct{ action, want []string }{
			{
				[]string{"start-call", "chat", ids.GroupA, "emergency"},
				[]string{`shown "emergency-not-allowed"`, "log group call: the user profile lacks allow-emergency-group-call"},
			},
			{
				[]string{"start-call", "first-to-answer", ids.UserB + " " + ids.UserC, ""},
				[]string{`shown "call-not-allowed"`, "log first-to-answer call: the user profile lacks allow-request-first-to-answer-call"},
			},
			{[]string{"start-call", "chat", ids.GroupA, "with-alias"}, []string{"log group call: no functional alias is active"}},
			{[]string{"start-call", "chat", ids.GroupA, "loud"}, []string{`log start-call: "loud" is no option of a call`}},
			{[]string{"start-call", "video", ids.GroupA, ""}, []string{`log start-call: "video" is no type of call`}},
			{[]string{"start-call", "private", "", ""}, []string{"log start-call: a private call cannot have 0 targets"}},
			{[]string{"modify-call", "emergency"}, []string{"log modify-call: no call is established"}},
			{[]string{"answer-call"}, []string{"log answer-call: no call is ringing"}},
			{[]string{"release-session"}, []string{"log release-session: there is no pre-established session"}},
		} {
			l.act(c.action...)
			expect(t, l.after(time.Second), c.want...)
		}
	})
}

func TestFloorTakenCanForbidRequests(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.signIn()
		l.call()
		l.after(time.Second)
		l.core.session.send(&floor.Message{Type: floor.Taken, PermissionToRequest: new(uint16(0))})
		l.after(0)
		l.act("press-ptt")
		expect(t, l.after(time.Second))
	})
}
