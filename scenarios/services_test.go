package scenarios_test

import (
	"slices"
	"testing"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/bench/virtual"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/procedure"
)

func TestAHandsetThatHasSubscribedByItselfNeedNotAgain(t *testing.T) {
	silent := bench.Case{
		ID: "silent", Purposes: []bench.Purpose{{Text: "Is subscribed"}}, Preamble: procedure.Registered(),
		Run: func(t *bench.T) {
			t.Step("1", bench.Procedure{Run: func(t *bench.T) { t.Trigger("a request on which the handset does not act") }})
			t.Check("2", procedure.Subscription(server.Topic{Subject: server.AffiliationStatus, Target: t.ID.UserA}), 1)
		},
	}
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) { r.run(silent).mustPass(t) })
	onBench(t, virtual.Options{Variations: []string{"no-status-subscriptions"}}, func(t *testing.T, r *rig) {
		if o := r.run(silent); o.Verdict != record.Fail {
			t.Errorf("with no subscription at all the case is %s, want a fail", o.Verdict)
		}
	})
}

func TestAHandsetMaySubscribeASecondTime(t *testing.T) {
	// The fault is one only where a case asks for a renewal, and 6.1.4.2 does not.
	onBench(t, virtual.Options{Faults: []string{"resubscribe-in-new-dialog"}}, func(t *testing.T, r *rig) {
		r.run(caseNamed(t, "6.1.4.2")).mustPass(t)
	})
}

func TestServicesPassUnprotected(t *testing.T) {
	bare := virtual.Options{Adjust: func(s *settings.Settings) { s.Security.XML, s.Security.Media = false, false }}
	for _, id := range []string{"5.2", "5.3", "5.6", "6.1.3.1", "6.5.1", "6.5.4"} {
		t.Run(id, func(t *testing.T) {
			t.Parallel()
			onBench(t, bare, func(t *testing.T, r *rig) { r.run(caseNamed(t, id)).mustPass(t) })
		})
	}
}

func TestAServedRequestWithAFaultFailsOnlyTheCaseThatIsAboutIt(t *testing.T) {
	for id, want := range map[string]record.Verdict{"5.1": record.Fail, "5.5": record.Pass} {
		onBench(t, virtual.Options{Faults: []string{"other-groups-past-proxy"}}, func(t *testing.T, r *rig) {
			o := r.run(caseNamed(t, id))
			found := slices.ContainsFunc(o.events, func(e record.Event) bool {
				return e.Kind == record.Found && e.Finding.Field == "document request connection" && e.Finding.Warning == (want == record.Pass)
			})
			if o.Verdict != want || !found {
				t.Errorf("%s is %s, want %s with a finding on the connection: %s", id, o.Verdict, want, o.Reason)
			}
		})
	}
}

func TestAHandsetMaySubscribeToSomethingElseFirst(t *testing.T) {
	eager := bench.Case{
		ID: "eager", Purposes: []bench.Purpose{{Text: "Subscribes"}}, Preamble: procedure.Registered(),
		Run: func(t *bench.T) {
			t.Step("1", bench.Procedure{Run: func(t *bench.T) {
				t.Act(mmi.Subscribe, string(mmi.ServiceSettings), t.ID.UserA)
				t.Sleep(time.Second)
				t.Assist(mmi.Subscribe, string(mmi.Affiliations), t.ID.UserB)
			}})
			t.Check("2", procedure.Subscription(server.Topic{Subject: server.AffiliationStatus, Target: t.ID.UserB}), 1)
		},
	}
	onBench(t, virtual.Options{}, func(t *testing.T, r *rig) { r.run(eager).mustPass(t) })
}
