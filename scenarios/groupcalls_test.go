package scenarios_test

import (
	"slices"
	"strings"
	"testing"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/virtual"
	"mcxbench/mcx"
	"mcxbench/mcx/sipmsg"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

// sipMessages returns the SIP messages of a record, in order.
func (o outcome) sipMessages(t *testing.T) (all []*sipmsg.Message) {
	t.Helper()
	for _, e := range o.events {
		if e.Kind == record.Carried && e.Traffic.Protocol == mcx.SIP {
			m, err := sipmsg.Parse(e.Traffic.Wire)
			if err != nil {
				t.Fatalf("%s: %v", e.Traffic.Summary, err)
			}
			all = append(all, m)
		}
	}
	return all
}

func TestACaseThatFailsInMidCallLeavesNothingBehind(t *testing.T) {
	failing, bearers := caseNamed(t, "6.1.1.2"), 0
	steps := failing.Run
	failing.Run = func(t *bench.T) {
		steps(t)
		if t.MCX != nil && len(t.MCX.Calls()) == 1 {
			have, _ := t.Cell.Bearers(t.Context()) // none is what the test objects to
			bearers = len(have)
		}
	}
	// Only the server's upgrade of a call meets this fault, and 6.1.1.21 has none.
	onBench(t, virtual.Options{Faults: []string{"refuses-emergency-upgrade"}}, func(t *testing.T, r *rig) {
		first := r.run(failing)
		if first.Verdict != record.Fail || !strings.HasPrefix(first.Reason, "step 53:") || bearers != 1 {
			t.Fatalf("%s with %d bearers (%s), want a failure in step 53 with the call and its bearer up", first.Verdict, bearers, first.Reason)
		}
		if !r.Safe() {
			t.Error("a bearer, a cell or the button was left on")
		}

		calls, subscriptions, registered := map[string]bool{}, map[string]bool{}, false
		for _, m := range first.sipMessages(t) {
			id, cseq := m.Get("Call-ID"), m.Get("CSeq")
			switch {
			case m.Method == "REGISTER":
				registered = m.Get("Expires") != "0" && !strings.Contains(m.Get("Contact"), "expires=0")
			case m.Status != 200:
			case strings.HasSuffix(cseq, "INVITE"), strings.HasSuffix(cseq, "BYE"):
				calls[id] = strings.HasSuffix(cseq, "INVITE")
			case strings.HasSuffix(cseq, "SUBSCRIBE"):
				subscriptions[id] = true
			}
		}
		if len(calls) != 2 || len(subscriptions) == 0 || registered {
			t.Errorf("%d calls, %d subscriptions, still registered: %v; want 2, some and false", len(calls), len(subscriptions), registered)
		}
		for id, open := range calls {
			if open {
				t.Errorf("the call %s had no BYE that the handset accepted", id)
			}
		}

		next := r.run(caseNamed(t, "6.1.1.21"))
		next.mustPass(t)
		for _, f := range next.Findings {
			t.Errorf("the next case drew a finding in step %s: %s", f.Step, f.Finding)
		}
		for _, m := range next.sipMessages(t) {
			if _, call := calls[m.Get("Call-ID")]; call || subscriptions[m.Get("Call-ID")] {
				t.Errorf("%s of the next case is in a dialog of the failed one", m.Get("CSeq"))
			}
		}
	})
}

func TestTheAnswerModeIsSetOnlyWhereItDiffers(t *testing.T) {
	var modes []string
	preamble := []bench.Procedure{procedure.Registered()}
	for _, p := range []bench.Procedure{
		procedure.AnswersAutomatically, procedure.AnswersManually, procedure.AnswersManually, procedure.AnswersAutomatically,
	} {
		preamble = append(preamble, bench.Procedure{Run: func(t *bench.T) {
			before := t.Cue()
			if p.Run(t); t.Cue() != before {
				modes = append(modes, "set")
			}
			modes = append(modes, t.MCX.AnswerMode())
		}})
	}
	c := bench.Case{ID: "modes", Preamble: procedure.Steps(preamble...), Run: func(t *bench.T) {
		t.Step("1", procedure.CT{Call: message.GroupCall}.Establish())
	}}
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) { r.run(c).mustPass(t) })
	if got, want := strings.Join(modes, " "), "automatic set manual manual set automatic"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAReleaseWithoutIndicatorOnlyWarnsUnlessRevoked(t *testing.T) {
	onBench(t, virtual.Options{Faults: []string{"release-without-indicator"}}, func(t *testing.T, r *rig) {
		o := r.run(caseNamed(t, "6.1.2.11"))
		o.mustPass(t)
		var steps []string
		for _, f := range o.Findings {
			steps = append(steps, f.Step)
		}
		if want := []string{"16", "38"}; !slices.Equal(steps, want) {
			t.Errorf("warnings in steps %v, want %v", steps, want)
		}
	})
}

func TestAnEarlyFloorReleaseIsNotLaidToTheBye(t *testing.T) {
	c := bench.Case{ID: "early", Purposes: []bench.Purpose{{Text: "Leaves"}}, Preamble: procedure.Registered(), Run: func(t *bench.T) {
		t.Step("1", procedure.Steps(procedure.StartCall(message.GroupCall), procedure.CO{Call: message.GroupCall}.Establish()))
		t.Step("2", procedure.Steps(procedure.PressPTT, procedure.FloorGranted(), procedure.ReleasePTT, procedure.User(mmi.ReleaseCall)))
		t.Check("3", procedure.COCallRelease(), 1)
	}}
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) {
		o := r.run(c)
		if o.Verdict != record.Fail || !strings.Contains(o.Reason, "Floor Release") || strings.Contains(o.Reason, "BYE") {
			t.Errorf("%s: %s; want a failure that names the Floor Release alone", o.Verdict, o.Reason)
		}
	})
}
