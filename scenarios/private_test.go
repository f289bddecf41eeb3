package scenarios_test

import (
	"slices"
	"strings"
	"testing"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

// The reference handset takes much that is sent to it on trust, so its passing does not show that the server follows the tables.
func TestServerSendsWhatThePrivateCallTablesSay(t *testing.T) {
	const forced, releasable = "Priv-Answer-Mode: Auto;require", "Feature-Caps: *;+g.3gpp.mcptt.ambient-listening-call-release"
	for _, c := range []struct {
		id, step, start string
		has, lacks      []string
	}{
		{"6.2.2", "35", "INVITE", []string{"emergency-ind", "alert-ind", ">false<"}, []string{">true<"}},
		{"6.2.4", "1", "INVITE", []string{"\nAnswer-Mode: Auto", "a=key-mgmt:mikey"}, []string{"m=application"}},
		{"6.2.6", "1", "INVITE", []string{forced, "emergency-ind", ">true<"}, []string{"\nAnswer-Mode", "m=application"}},
		{"6.2.13", "1", "MESSAGE", []string{"+g.3gpp.mcptt;", ">private-call-call-back-request<", ">normal<", "time-of-request"}, nil},
		{"6.2.14", "2", "SIP/2.0 200", []string{releasable, "a=sendonly"}, []string{"mc_implicit_request", "mc_granted"}},
		{"6.2.14", "16", "BYE", []string{"multipart/mixed", "Content-ID", "mcptt-signed+xml", ">administrator-action<"}, nil},
		{"6.2.15", "1", "INVITE", []string{forced, "Alert-Info: <file:///dev/null>", "a=recvonly", ">remote-init<"}, []string{"\nAnswer-Mode"}},
		{"6.2.16", "2", "SIP/2.0 200", []string{releasable, "a=recvonly", "mc_implicit_request", "mc_granted"}, nil},
		{"6.2.17", "1", "INVITE", []string{forced, "a=sendonly", ">local-init<"}, []string{"\nAnswer-Mode", "Alert-Info"}},
		{"6.2.20", "5", "SIP/2.0 183", nil, []string{"\nContact:"}},
		{"6.2.20", "6", "SIP/2.0 200", []string{"a=key-mgmt:mikey"}, nil},
		{"6.2.21", "1", "INVITE", []string{"Priv-Answer-Mode: Manual", ">first-to-answer<"}, []string{"a=key-mgmt", "m=application"}},
		{"6.2.21", "16", "BYE", []string{">not selected for call<"}, nil},
	} {
		t.Run(c.id+"/"+c.step, func(t *testing.T) {
			t.Parallel()
			scenario := caseNamed(t, c.id)
			onBench(t, virtual.Options{}.For(scenario), func(t *testing.T, r *rig) {
				sent := sentInStep(r.run(scenario), c.step, c.start)
				if sent == "" {
					t.Fatalf("no %s was sent", c.start)
				}
				for _, text := range c.has {
					if !strings.Contains(sent, text) {
						t.Errorf("no %q in:\n%s", text, sent)
					}
				}
				for _, text := range c.lacks {
					if strings.Contains(sent, text) {
						t.Errorf("%q in:\n%s", text, sent)
					}
				}
			})
		})
	}
}

func TestABadPCKIsRefused(t *testing.T) {
	for _, id := range []string{"6.2.3", "6.2.9"} { // in an INVITE, and in a REFER
		onBench(t, virtual.Options{Faults: []string{"pck-for-wrong-user"}}, func(t *testing.T, r *rig) {
			o := r.run(caseNamed(t, id))
			o.want(t, record.Fail, "step 2", "a=key-mgmt")
			if sent := sentInStep(o, "2", "SIP/2.0 488"); !strings.Contains(sent, `"136 authentication of the MIKEY-SAKKE I_MESSAGE failed"`) {
				t.Errorf("%s: want a 488 with warning 136, got:\n%s", id, sent)
			}
		})
	}
}

// Case 6.2.20 grants no floor, so it hears speech only from a handset that does without floor control.
func TestSpeechIsUnderThePCKOfTheFirstToAnswer(t *testing.T) {
	call := procedure.CO{Call: message.FirstToAnswerCall}
	granting := bench.Case{ID: "grant", Purposes: []bench.Purpose{{Text: "Talks"}}, Preamble: procedure.Registered(), Run: func(t *bench.T) {
		t.Step("1", procedure.Steps(procedure.StartCall(call.Call), call.Establish(), procedure.PressPTT))
		t.Check("8", procedure.FloorGranted(), 1)
	}}
	for variation, c := range map[string]bench.Case{"sends-trying": granting, "prefers-no-floor-control": caseNamed(t, "6.2.20")} {
		options := virtual.Options{Variations: []string{variation}}
		onBench(t, options, func(t *testing.T, r *rig) {
			o := r.run(c)
			if o.mustPass(t); len(o.Findings) > 0 {
				t.Errorf("%s: %v", c.ID, o.Findings)
			}
		})
		options.Faults = []string{"wrong-media-key"}
		onBench(t, options, func(t *testing.T, r *rig) { r.run(c).want(t, record.Fail, "step 8", "speech packet") })
	}
}

func TestAHandsetMayRefuseToCancelACallBackThatIsGone(t *testing.T) {
	refusing := virtual.Options{Adjust: func(s *settings.Settings) {
		s.UE.Actions[mmi.CancelCallBack] = mmi.ActionBinding{AT: `AT^MMI="not-offered"`}
	}}
	onBench(t, refusing, func(t *testing.T, r *rig) {
		o := r.run(caseNamed(t, "6.2.13"))
		o.mustPass(t)
		for _, step := range []string{"5", "17"} {
			if !slices.ContainsFunc(o.events, func(e record.Event) bool {
				return e.Kind == record.Noted && e.Step == step && strings.Contains(e.Text, "does not offer the action")
			}) {
				t.Errorf("step %s did not note the refusal", step)
			}
		}
	})
	// Step 4 cancels one that is pending, which the handset must offer.
	onBench(t, refusing, func(t *testing.T, r *rig) { r.run(caseNamed(t, "6.2.12")).want(t, record.Error, "step 4") })
}

// sentInStep returns the server's first message of a step that starts so: as sent, and then in clear.
func sentInStep(o outcome, id, start string) string {
	var step string
	for _, e := range o.events {
		if e.Kind == record.StepBegan {
			step = e.Step
		}
		if e.Kind == record.Carried && step == id && !e.Traffic.Inbound && strings.HasPrefix(string(e.Traffic.Wire), start) {
			return string(e.Traffic.Wire) + string(e.Traffic.Clear)
		}
	}
	return ""
}
