package handset

import (
	"encoding/base64"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sipmsg"
	"mcxbench/mcx/xmlsec"
)

// inService runs a test on a handset whose user has signed in.
func inService(t *testing.T, test func(t *testing.T, l *lab)) {
	inLab(t, func(t *testing.T, l *lab) {
		l.signIn()
		l.after(time.Second)
		test(t, l)
	})
}

// messageWith sends the handset a MESSAGE, and returns the status of its answer.
func (l *lab) messageWith(protection xmlsec.Options, parts ...body.Part) int {
	req := sipmsg.NewRequest("MESSAGE", ids.IMPU, ids.PSI, ids.IMPU)
	req.Add("P-Asserted-Service", mcx.ICSI)
	req.SetBody(body.Join(must(xmlsec.Protect(parts, l.core.keys()[0], protection))))
	return l.core.request(req)
}

func (l *lab) expectAnswer(want int, parts ...body.Part) {
	l.t.Helper()
	if got := l.messageWith(l.core.protection(), parts...); got != want {
		l.t.Errorf("got %d, want %d, to a MESSAGE with %s", got, want, parts[0].Data)
	}
}

func sealedBy(sender string, key mikey.Key) []byte {
	return must(must(authority.Identity(sender, time.Now())).Seal(key, ids.UserA, time.Now(), mikey.Options{}))
}

func TestXMLMustBeProtectedAsConfigured(t *testing.T) {
	inService(t, func(t *testing.T, l *lab) {
		alert := body.Info{CallingUserID: &ids.UserB, CallingGroupID: &ids.GroupA, Alert: new(true)}.Part()
		for protection, want := range map[xmlsec.Options]int{{}: 403, {Sign: true}: 403, {Encrypt: true}: 403, {Encrypt: true, Sign: true}: 200} {
			if got := l.messageWith(protection, alert); got != want {
				t.Errorf("%+v: got %d, want %d", protection, got, want)
			}
		}
	})
}

func TestIncompleteMessagesAreRefused(t *testing.T) {
	inService(t, func(_ *testing.T, l *lab) {
		for _, kind := range []string{selectionRequest, remoteGroupRequest, remotePrivateRequest, callBackRequest, callBackCancelRequest} {
			l.expectAnswer(400, body.Info{RequestType: &kind}.Part())
		}
		l.expectAnswer(400, body.Regroup{Action: body.RegroupCreate, URI: ids.GroupT}.Part())
		l.expectAnswer(400, body.Regroup{Action: "rename", URI: ids.GroupT}.Part())
		l.expectAnswer(488, body.Info{RequestType: new("unknown-request")}.Part())
	})
}

func TestOnlyTheServerReplacesTheCSK(t *testing.T) {
	inService(t, func(t *testing.T, l *lab) {
		key, c := mikey.NewKey(mikey.CSK), l.handset.running()
		download := func(sender string) body.Part {
			return body.Part{Type: body.TypeMIKEY, Data: base64.StdEncoding.AppendEncode(nil, sealedBy(sender, key))}
		}
		l.expectAnswer(488, download(ids.UserB))
		l.expectAnswer(488, body.Part{Type: body.TypeMIKEY, Data: []byte("AAAA")})
		if c.keyring().csk.ID == key.ID {
			t.Error("a refused key is in use")
		}
		l.expectAnswer(200, download(ids.PSI))
		if c.keyring().csk.ID != key.ID {
			t.Error("the downloaded key is not in use")
		}
	})
}

func TestBorrowedKeysComeAndGo(t *testing.T) {
	inService(t, func(t *testing.T, l *lab) {
		c := l.handset.running()
		expectKey := func(want mikey.KeyID) {
			t.Helper()
			if got, err := c.keyring().gmk(ids.GroupT); got.ID != want {
				t.Errorf("got the key %v, %v, want %v", got.ID, err, want)
			}
		}
		l.expectAnswer(200, body.Regroup{Action: body.RegroupCreate, URI: ids.GroupT, Preconfigured: &ids.GroupA, Users: []string{ids.UserA}}.Part())
		expectKey(store.GMK(ids.GroupA).ID)
		if g := c.group(ids.GroupT); g.ID != ids.GroupT || g.Name != "Group A" {
			t.Errorf("got %+v, want group A's document under the regroup's ID", g)
		}
		l.expectAnswer(200, body.Regroup{Action: body.RegroupRemove, URI: ids.GroupT}.Part())
		expectKey(0)

		notify := func(keys document.GroupKeys) {
			l.check(c.takeKeyElement(body.DiffElement{Sel: document.GroupKeysPath(ids.GroupA).String(), Content: keys.Element()}))
		}
		own := store.GMK(ids.GroupT)
		notify(document.GroupKeys{Regrouped: []document.RegroupedKeys{{Group: ids.GroupT, GMKs: []body.GKTP{{ID: "1", Message: sealedBy(ids.GMS, own)}}}}})
		expectKey(own.ID)
		notify(document.GroupKeys{})
		expectKey(0)
	})
}

func TestOnlyTheLastAliasEndsThePublication(t *testing.T) {
	inService(t, func(t *testing.T, l *lab) {
		for _, step := range [][3]string{
			{"activate-alias", ids.AliasA, "PUBLISH p-id-fa alias-a for 4294967295"},
			{"activate-alias", ids.AliasB, "PUBLISH p-id-fa alias-a alias-b for 4294967295"},
			{"deactivate-alias", ids.AliasA, "PUBLISH p-id-fa alias-b for 4294967295"},
			{"deactivate-alias", ids.AliasB, "PUBLISH p-id-fa for 0"},
		} {
			l.act(step[0], step[1])
			expect(t, l.after(time.Second), step[2])
		}
	})
}

func TestSubscriptionsEndAndBeginAgain(t *testing.T) {
	inService(t, func(t *testing.T, l *lab) {
		for _, step := range [][2]string{
			{"subscribe", "SUBSCRIBE again to presence"},
			{"unsubscribe", "SUBSCRIBE again to presence"},
			{"unsubscribe", "log unsubscribe: there is no subscription to the aliases of mcptt-user-a"},
			{"subscribe", "SUBSCRIBE at mcptt-server to aliases"},
		} {
			l.act(step[0], aliasesTopic, ids.UserA)
			expect(t, l.after(time.Minute), step[1])
		}
		l.act("subscribe", conferenceTopic, ids.GroupA)
		l.act("subscribe", "weather", ids.GroupA)
		expect(t, l.after(time.Second), "log subscribe: the user is in no call of group-a", `log subscribe: "weather" is not a topic`)
	})
}

func TestSelectionFailsWithoutAffiliation(t *testing.T) {
	inService(t, func(t *testing.T, l *lab) {
		l.expectAnswer(200, body.Info{
			CallingUserID: &ids.UserB, CallingGroupID: &ids.GroupB, RequestType: new(selectionRequest), AffiliationRequired: new(true),
		}.Part())
		expect(t, l.after(time.Second), "PUBLISH p-id group-a group-b for 4294967295")
		expect(t, l.after(timerN), `shown "group-selected","group-b","fail"`, "MESSAGE mcptt-server",
			"log affiliation to the selected group: awaiting the affiliation of mcptt-user-a to group-b: context deadline exceeded")
	})
}

func TestActionsNeedTheirRights(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLab(t, func(*lab) {})
		l.signIn()
		l.after(time.Second)
		l.handset.running().configure(func(now *configuration) { now.profile = &document.UserProfile{} })
		for _, action := range [][]string{
			{"affiliate", ids.UserB, ids.GroupA}, {"request-affiliation", ids.UserB, ids.GroupA},
			{"subscribe", affiliationsTopic, ids.UserB}, {"subscribe", aliasesTopic, ids.UserB},
			{"send-alert", ids.GroupA}, {"cancel-alert", ids.GroupA}, {"change-selected-group", ids.UserB, ids.GroupA},
			{"start-remote-group-call", ids.UserB, ids.GroupA}, {"start-remote-private-call", ids.UserB, ids.UserC},
			{"request-call-back", ids.UserB}, {"cancel-call-back", ids.UserB},
			{"create-temporary-group", ids.GroupT, ids.GroupA}, {"remove-regroup", ids.GroupT},
		} {
			l.act(action...)
			if got := l.after(time.Second); len(got) != 1 || !strings.HasPrefix(got[0], "log "+action[0]+": the user profile does not have ") {
				t.Errorf("%s: got %q, want only a refusal", action[0], got)
			}
		}
	})
}

func TestCallsAreEmergenciesWhileAnAlertStands(t *testing.T) {
	inService(t, func(t *testing.T, l *lab) {
		c := l.handset.running()
		expectCall := func(want bool) {
			t.Helper()
			l.call()
			l.after(time.Second)
			if call, ok := c.ongoingCall(); !ok || call.emergency != want {
				t.Errorf("got %+v, %t, want a call with emergency %t", call, ok, want)
			}
			l.act("release-call")
			l.after(time.Second)
		}
		l.act("send-alert", ids.GroupA)
		l.after(time.Second)
		expectCall(true)
		l.act("cancel-alert", ids.GroupA)
		l.after(time.Second)
		l.expectAnswer(200, body.Info{Alert: new(false), ClientID: &c.clientID, AlertReceived: new(true)}.Part())
		expectCall(false)
	})
}
