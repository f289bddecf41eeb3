package scenarios_test

import (
	"strings"
	"testing"

	"mcxbench/bench/record"
	"mcxbench/bench/virtual"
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
