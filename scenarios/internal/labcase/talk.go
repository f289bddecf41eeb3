package labcase

import (
	"fmt"
	"slices"
	"time"

	"mcxbench/bench"
	"mcxbench/bench/mmi"
	"mcxbench/mcx"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/labcase/expect"
	"mcxbench/scenarios/internal/message"
	"mcxbench/scenarios/internal/procedure"
)

// callState is that of the call that the run has come to.
type callState struct {
	purpose int
	// excused says that the handset may lack the group or the alias at the last point, and does.
	excused bool
	up      bool
}

func (s *script) callEntries(c *call) []entry {
	entries := []entry{{c.at, s.describePoint(c.point, "calls"), func(r *run, purpose int) {
		r.call = callState{purpose: purpose}
		r.Step(r.nextStep(), r.approach(c.point))
		r.If(!r.call.excused, func() { r.Check(r.nextStep(), r.originate(c), purpose) })
	}}}
	for _, p := range c.presses {
		entries = append(entries, entry{p.at, s.describePoint(p.point, "talks in"), func(r *run, purpose int) {
			r.If(r.call.up, func() {
				r.Step(r.nextStep(), r.approach(p.point))
				r.If(!r.call.excused, func() { r.Check(r.nextStep(), r.talk(p), purpose) })
			})
		}})
	}
	return append(entries, entry{at: c.until, rows: func(r *run, _ int) {
		r.If(r.call.up, func() { r.Check(r.nextStep(), r.hangUp(c), r.call.purpose) })
	}})
}

func (s *script) placeName(p point) string {
	if p.name != "" {
		return fmt.Sprintf("%s (%s)", p.name, s.where(p.at))
	}
	return s.where(p.at)
}

func (s *script) describePoint(p point, verb string) string {
	text := fmt.Sprintf("At %s: %s %v", s.placeName(p), verb, p.group)
	if p.alias != nil {
		text += fmt.Sprint(" as ", p.alias)
	}
	return text
}

// lateness is what the steps before may hold up an action without a remark.
const lateness = 3 * time.Second

// approach waits for a point, and sees whether a graze, or a change that is not yet due, excuses the handset there.
func (r *run) approach(p point) bench.Procedure {
	return bench.Procedure{Text: "Get to " + r.placeName(p), Run: func(*bench.T) {
		r.watch(max(p.at, time.Since(r.began)))
		if r.now-p.at > lateness {
			r.Note("the steps before have taken until " + r.where(r.now))
		}
		r.call.excused = false
		for _, t := range p.expected() {
			if r.judge.IsOn(t.Target) || r.judge.Faulty(t.Target) {
				continue
			}
			r.call.excused = true
			if state := wordsFor(t.Target, false).state; t.During(p.at, p.at) == expect.On {
				r.Unobserved(fmt.Sprintf("the route has gone on to where %v is %s; give it a stop here", t, state))
			} else {
				r.Note(fmt.Sprintf("%v is %s, which is allowed here, so nothing is asked of the handset", t, state))
			}
		}
	}}
}

// hasExpected checks that the handset is in a point's group, with its alias.
func (r *run) hasExpected(p point) bool {
	has := true
	for _, t := range p.expected() {
		if !r.judge.IsOn(t.Target) {
			has = false
			r.Report(mcx.Finding{
				Field: fmt.Sprintf("%v at %s", t, r.placeName(p)), Got: wordsFor(t.Target, false).state, Want: wordsFor(t.Target, true).state, Clause: clauseOf(t.Target),
			})
		}
	}
	return has
}

func (r *run) originate(c *call) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprintf("User: call %v; INVITE, 100, 200, ACK", c.group), Run: func(t *bench.T) {
		if !r.hasExpected(c.point) {
			return
		}
		co := procedure.CO{Call: message.GroupCall.With(mmi.Automatic).To(c.group.URI)}
		if c.alias != nil {
			co.Call, co.Expect = co.Call.With(mmi.WithAlias), r.aliasRows(c.alias)
		}
		procedure.Steps(procedure.StartCall(co.Call), co.Establish()).Run(t)
		r.call.up = true
	}}
}

// aliasRows wants an alias in the INVITE. The user's action names none, so a handset that has several may choose.
func (r *run) aliasRows(alias *target) message.Table {
	const clause = "TS 24.379 10.1.1.2.1.1"
	return message.Per(clause, message.Info("anyExt/functional-alias-URI").Holds(alias.URI, func(got []string) bool {
		active := append(r.MCX.Aliases(), alias.URI)
		return len(got) == 1 && slices.ContainsFunc(active, func(uri string) bool { return server.SameID(uri, got[0]) })
	}))
}

func (r *run) talk(p press) bench.Procedure {
	return bench.Procedure{Text: fmt.Sprintf("Hold PTT for %v; Floor Request, Granted, Ack, speech, Release, Idle", p.hold), Run: func(t *bench.T) {
		r.hasExpected(p.point)
		procedure.PressPTT.Run(t)
		release := t.Cue().At.Add(p.hold)
		procedure.FloorGranted().Run(t)
		r.watch(release.Sub(r.began))
		procedure.Steps(procedure.ReleasePTT, procedure.FloorReleaseIdle()).Run(t)
	}}
}

func (r *run) hangUp(c *call) bench.Procedure {
	return bench.Procedure{Text: "User: end the call; BYE, 200", Run: func(t *bench.T) {
		r.watch(c.until)
		procedure.Steps(procedure.User(mmi.ReleaseCall), procedure.COCallRelease()).Run(t)
	}}
}
