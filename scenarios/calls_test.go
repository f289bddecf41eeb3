package scenarios_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

func TestServerSendsWhatThePreEstablishedTablesSay(t *testing.T) {
	for _, c := range []struct {
		id, step, start string
		has, lacks      []string
	}{
		{"5.4", "2", "SIP/2.0 200", []string{"a=ice-lite", "a=candidate:1 2 UDP 2130706430", "isfocus"}, []string{"mc_implicit_request"}},
		{"5.4", "7", "UPDATE", []string{"mc_priority=2", "Content-Type: application/sdp"}, nil},
		{"5.4", "9", "INVITE", []string{"mc_priority=3", "Content-Type: application/sdp"}, nil},
		{"6.1.2.2", "12", "SIP/2.0 403", []string{"function not allowed due to user authorisation"}, nil},
		{"6.1.2.2", "16", "INVITE", []string{">chat<", "emergency-ind", "Resource-Priority: mcpttp.15"}, nil},
		{"6.2.11", "1", "INVITE", []string{"Answer-Mode: Manual", ">private<"}, []string{"a=key-mgmt", "mc_priority"}},
		{"6.2.18", "2", "SIP/2.0 200", []string{"Refer-Sub: false", "ambient-listening-call-release"}, nil},
		{"6.2.19", "1", "INVITE", []string{"Replaces: ", " 87654321 87654321 ", "a=recvonly", "a=key-mgmt", "Alert-Info: <file:///dev/null>"}, nil},
		{"6.2.22", "7", "INVITE", []string{"Content-Type: application/sdp", "a=key-mgmt", "mc_priority"}, nil},
		{"6.2.23", "1", "INVITE", []string{"Replaces: ", "Priv-Answer-Mode: Manual"}, []string{"m=application", "a=key-mgmt"}},
	} {
		t.Run(c.id+"/"+c.step, func(t *testing.T) {
			t.Parallel()
			scenario := caseNamed(t, c.id)
			onBench(t, virtual.Options{}.For(scenario), func(t *testing.T, r *rig) {
				sent := sentInStep(r.run(scenario), c.step, c.start)
				for _, text := range slices.Concat(c.has, c.lacks) {
					if want := slices.Contains(c.has, text); strings.Contains(sent, text) != want {
						t.Errorf("%q should be there: %v. Sent:\n%s", text, want, sent)
					}
				}
			})
		})
	}
}

func TestPreEstablishedCasesPassUnprotected(t *testing.T) {
	bare := virtual.Options{Adjust: func(s *settings.Settings) { s.Security.XML, s.Security.Media = false, false }}
	for _, id := range []string{"6.1.1.5", "6.2.10", "6.2.22", "6.2.23"} {
		t.Run(id, func(t *testing.T) {
			t.Parallel()
			onBench(t, bare, func(t *testing.T, r *rig) { r.run(caseNamed(t, id)).mustPass(t) })
		})
	}
}

func TestServingTakesEveryKindOfCall(t *testing.T) {
	for name, c := range map[string]struct {
		call message.Call
		ends string // the handset's last word in setting it up
	}{
		"emergency":       {message.GroupCall.With(mmi.Emergency, mmi.ImplicitFloor), "ACK"},
		"private":         {message.PrivateCall.With(mmi.Manual, mmi.NoFloorControl), "ACK"},
		"first to answer": {message.FirstToAnswerCall, "ACK"},
		"over a session":  {message.GroupCall.With(mmi.PreEstablished, mmi.ImplicitFloor), "Acknowledge"},
	} {
		serving := bench.Case{ID: "serve", Preamble: procedure.WithSession(), Run: func(t *bench.T) {
			t.Step("1", procedure.StartCall(c.call))
			t.Step("2", procedure.Oblige)
		}}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
				ctx, interrupt := context.WithCancel(t.Context())
				defer interrupt()
				serves, established := false, false
				r.on = func(e record.Event) {
					switch {
					case e.Kind == record.StepBegan && e.Step == "2":
						serves = true
						time.AfterFunc(3*time.Second, interrupt)
					case serves && e.Kind == record.Carried && e.Traffic.Inbound:
						established = established || strings.HasPrefix(e.Traffic.Summary, c.ends)
					case e.Kind == record.Remarked && len(e.Findings) > 0:
						t.Errorf("%s drew %v", e.Text, e.Findings)
					}
				}
				if r.runUntil(ctx, serving); !established {
					t.Errorf("the handset sent no %s", c.ends)
				}
			})
		})
	}
}

func TestARefusedCallLeavesNothingBehind(t *testing.T) {
	refusing := bench.Case{ID: "refusal", Preamble: procedure.Registered(), Run: func(t *bench.T) {
		call := procedure.CO{Call: message.GroupCall}
		t.Step("1", procedure.Steps(procedure.StartCall(call.Call), call.Invite(), procedure.Provisional(183), procedure.Refuse(403), procedure.ReleaseRRC))
		t.Step("2", procedure.Steps(procedure.StartCall(call.Call), call.Establish()))
		emergency := procedure.CO{Call: call.Call.With(mmi.Emergency)}
		t.Step("3", procedure.Steps(procedure.ModifyCall(emergency.Call), emergency.Reinvite(), procedure.Refuse(403)))
		t.Step("4", procedure.Steps(procedure.PressPTT, procedure.FloorGranted(), procedure.CTCallRelease()))
	}}
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) { r.run(refusing).mustPass(t) })
}
