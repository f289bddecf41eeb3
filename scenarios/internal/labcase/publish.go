package labcase

import (
	"fmt"
	"slices"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
	"mcxbench/mcx/sipmsg"
	"mcxbench/scenarios/internal/labcase/expect"
	"mcxbench/scenarios/internal/message"
)

// hear judges a PUBLISH of aliases or affiliations: its contents, and each change that it makes.
func (r *run) hear(m *server.Message) {
	expires, _ := sipmsg.ParseSeconds(m.SIP.Get("Expires")) // the server refuses one that cannot be read
	switch {
	case m.Refused && m.Routine, !m.Refused && len(m.Parts) == 0 && expires != 0: // a stale entity tag, or a refresh
		return
	case m.Refused:
		r.refused(m)
		return
	case !server.SameID(m.Topic.Target, r.ID.UserA):
		r.publish(nil, []mcx.Finding{{Field: string(m.Kind), Got: "one for " + m.Topic.Target, Want: "none for another user", Clause: "TS 24.379 9.2.1.7"}})
		return
	}
	listed := listedIn(m)
	if expires == 0 {
		listed = nil
	}
	aliases := m.Kind == server.AliasChange
	targets := r.targetsOf(aliases)
	if len(targets) == 0 {
		if !m.Routine {
			r.publish(nil, []mcx.Finding{{Field: string(m.Kind), Got: "one at " + r.where(r.now), Want: "none, since no rule calls for one", Clause: "TS 24.379 9.2.1.7, 9A.2.1.4"}})
		}
		return
	}
	changed := differing(r.judge, targets, listed)
	if len(changed) == 0 {
		return
	}
	table, findings := message.AffiliationPublish(r.T).With(message.Groups.Any()), []mcx.Finding(nil)
	if aliases {
		table = message.AliasPublish(r.T).With(message.Aliases.Any())
		changed, findings = r.aliasChanges(changed, expires == 0)
	}
	if len(listed) == 0 && aliases {
		table = table.With(message.Expires.Is("0").Per("TS 24.379 9A.2.1.2"))
	} else if len(listed) == 0 {
		table = table.With(message.Expires.Is("0").Per("TS 24.379 9.2.1.2"), message.Groups.Absent().Per("TS 24.379 9.2.1.2"))
	}
	r.publish(changed, m.Objections(append(findings, table.Check(m)...)))
}

// refused lays a PUBLISH that the server turned down to the next passage that calls for one of its kind.
func (r *run) refused(m *server.Message) {
	var at *expect.Event
	if i := slices.IndexFunc(r.plan.Events, func(e *expect.Event) bool {
		return e.Matters() && !r.finished[e] && e.Deadline >= r.now && e.Target.Alias == (m.Kind == server.AliasChange)
	}); i >= 0 {
		at = r.plan.Events[i]
	}
	r.hold(at, verdict{findings: m.Findings})
}

// aliasChanges reads a PUBLISH that changes these aliases at the server. TS 24.379
// 9A.2.1.2 asks for Expires 0 to deactivate even one alias of several, which
// removes them all (RFC 3903 4.5). Such a PUBLISH is taken to mean those whose time has come.
func (r *run) aliasChanges(changed []*target, removal bool) ([]*target, []mcx.Finding) {
	warn := func(field, got, want string) []mcx.Finding {
		return []mcx.Finding{{Field: "PUBLISH " + field, Got: got, Want: want, Clause: "TS 24.379 9A.2.1.2", Warning: true}}
	}
	isOn := func(t *target) bool { return r.judge.IsOn(t.Target) }
	if slices.ContainsFunc(changed, isOn) && slices.ContainsFunc(changed, func(t *target) bool { return !isOn(t) }) {
		return changed, warn("functional aliases", "one activated and another deactivated", "a PUBLISH for each")
	}
	meant := slices.DeleteFunc(slices.Clone(changed), func(t *target) bool { return !r.judge.Allows(t.Target, r.now) })
	if !removal || len(meant) == 0 || len(meant) == len(changed) {
		return changed, nil
	}
	return meant, warn("Expires", fmt.Sprintf("0, which removes all %d aliases at the server", len(changed)), "the others published again, or a list of them that lasts")
}

// listedIn returns the aliases or groups in a PUBLISH that the server has accepted.
func listedIn(m *server.Message) (uris []string) {
	part, _ := body.Find(m.Parts, body.TypePIDF)
	presence, _ := body.ParsePresence(part.Data) // a removal needs no body
	for _, tuple := range presence.Tuples {
		if tuple.Status == nil {
			continue
		}
		for _, a := range tuple.Status.Affiliations {
			uris = append(uris, a.Group)
		}
		for _, a := range tuple.Status.Aliases {
			uris = append(uris, a.ID)
		}
	}
	return uris
}
