package scenarios_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/bench/record"
	"mcxbench/bench/virtual"
	"mcxbench/mcx"
)

// mustRefuse wants a step to have failed for a reason, and the handset to have been sent a SIP response with these texts.
func (o outcome) mustRefuse(t *testing.T, step, reason string, response ...string) {
	t.Helper()
	if o.Verdict != record.Fail || !strings.HasPrefix(o.Reason, "step "+step+":") || !strings.Contains(o.Reason, reason) {
		t.Errorf("%s: %s; want step %s to fail with %q", o.Verdict, o.Reason, step, reason)
	}
	if !slices.ContainsFunc(o.events, func(e record.Event) bool {
		return e.Kind == record.Carried && e.Traffic.Protocol == mcx.SIP && !e.Traffic.Inbound &&
			!slices.ContainsFunc(response, func(text string) bool { return !strings.Contains(string(e.Traffic.Wire), text) })
	}) {
		t.Errorf("no response has %q", response)
	}
}

var unauthorised = []string{"SIP/2.0 403", "101 service authorisation failed"}

func TestSIPRequestsThatCannotBeTrustedAreRefusedAndTheStepSaysWhy(t *testing.T) {
	for _, c := range []struct {
		fault, step, reason string
		response            []string
	}{
		{"authorise-with-foreign-token", "17", "did not issue", unauthorised},
		{"altered-i-message", "17", "I_MESSAGE", []string{"SIP/2.0 488", "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"}},
		{"altered-ciphertext", "17", "XML protection", []string{"SIP/2.0 403", "140 unable to decrypt XML content"}},
		{"subscribe-to-other-profile", "18", "no other user's document", []string{"SIP/2.0 403", " SUBSCRIBE"}},
	} {
		for method, variations := range map[string][]string{"PUBLISH": nil, "REGISTER": {"authorise-by-register"}} {
			t.Run(c.fault+"/"+method, func(t *testing.T) {
				t.Parallel()
				onBench(t, virtual.Options{Faults: []string{c.fault}, Variations: variations}, func(t *testing.T, r *rig) {
					o := r.run(caseNamed(t, "5.1"))
					if o.mustRefuse(t, c.step, c.reason, c.response...); c.step == "17" && !strings.Contains(o.Reason, method) {
						t.Errorf("the reason does not name the %s: %s", method, o.Reason)
					}
				})
			})
		}
	}
}

func TestAnOldTokenIsRefusedIfAnotherUsersOrExpired(t *testing.T) {
	onBench(t, virtual.Options{Faults: []string{"keep-first-token"}}, func(t *testing.T, r *rig) {
		c := caseNamed(t, "5.1")
		r.run(c).mustPass(t)

		id := &r.Bench.Settings.MCX.Identities
		first := id.WithDefaults().UserA
		id.UserA = "sip:successor@mcx.example"
		r.run(c).mustRefuse(t, "17", "that of "+first, unauthorised...)

		id.UserA = first
		time.Sleep(48 * time.Hour)
		r.run(c).mustRefuse(t, "17", "an expired token", unauthorised...)
	})
}

func TestARenewalNeedsBodiesOnlyWhereATableGivesThem(t *testing.T) {
	for id, warnings := range map[string]int{"5.8": 1, "6.1.4.2": 0} {
		onBench(t, virtual.Options{Faults: []string{"resubscribe-without-body"}}, func(t *testing.T, r *rig) {
			o := r.run(caseNamed(t, id))
			if o.mustPass(t); len(o.Findings) != warnings {
				t.Errorf("%s: got %v, want %d warnings", id, o.Findings, warnings)
			}
		})
	}
}
