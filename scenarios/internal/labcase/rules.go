package labcase

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"mcxbench/bench"
	"mcxbench/bench/tomlfile"
	"mcxbench/gnss"
	"mcxbench/mcx/document"
	"mcxbench/mcx/sipmsg"
	"mcxbench/scenarios/internal/labcase/expect"
	"mcxbench/scenarios/internal/labcase/fence"
)

// targetEntry is what an [[alias]] and a [[group]] share.
type targetEntry struct {
	Name string `toml:"name"`
	URI  string `toml:"uri"`
	// Inside names the areas whose entry turns the target on and whose exit turns it off, and Outside the reverse.
	Inside  names `toml:"inside"`
	Outside names `toml:"outside"`
}

type aliasEntry struct {
	targetEntry
	OnEntry  names `toml:"activate_on_entry"`
	OnExit   names `toml:"activate_on_exit"`
	OffEntry names `toml:"deactivate_on_entry"`
	OffExit  names `toml:"deactivate_on_exit"`
}

type groupEntry struct {
	targetEntry
	Affiliated bool  `toml:"affiliated"`
	OnEntry    names `toml:"affiliate_on_entry"`
	OnExit     names `toml:"affiliate_on_exit"`
	OffEntry   names `toml:"deaffiliate_on_entry"`
	OffExit    names `toml:"deaffiliate_on_exit"`
	OnIf       names `toml:"affiliate_if_alias"`
	OffIf      names `toml:"deaffiliate_if_alias"`
}

// names is a list of names, or one by itself.
type names []string

// UnmarshalTOML implements toml.Unmarshaler.
func (n *names) UnmarshalTOML(value any) error {
	list, isList := value.([]any)
	if !isList {
		list = []any{value}
	}
	for _, item := range list {
		name, ok := item.(string)
		if !ok {
			return fmt.Errorf(`has %v, want a name in quotes or a list of them, such as ["depot", "yard"]`, item)
		}
		*n = append(*n, name)
	}
	return nil
}

// target is an alias or a group, with its rules as the profile has them.
type target struct {
	*expect.Target
	key     string
	on, off document.Rule
}

func (l *loader) readTargets() {
	for i, entry := range l.in.Aliases {
		t := l.addTarget(tomlfile.Item("alias", i), entry.targetEntry, true)
		l.addRules(t, entry.targetEntry, true, "activate", entry.OnEntry, entry.OnExit, nil)
		l.addRules(t, entry.targetEntry, false, "deactivate", entry.OffEntry, entry.OffExit, nil)
	}
	for i, entry := range l.in.Groups {
		t := l.addTarget(tomlfile.Item("group", i), entry.targetEntry, false)
		t.StartsOn = entry.Affiliated
		l.addRules(t, entry.targetEntry, true, "affiliate", entry.OnEntry, entry.OnExit, entry.OnIf)
		l.addRules(t, entry.targetEntry, false, "deaffiliate", entry.OffEntry, entry.OffExit, entry.OffIf)
	}
	if len(l.targets) == 0 {
		l.object("alias", "the case needs an [[alias]] or a [[group]]")
	}
}

func (s *script) targetsOf(aliases bool) []*target {
	return slices.DeleteFunc(slices.Clone(s.targets), func(t *target) bool { return t.Alias != aliases })
}

func targetNames(list []*target) []string {
	return namesOf(list, func(t *target) string { return t.Name })
}

// choose returns the alias or the group that a key names, or nil if it has objected.
func (l *loader) choose(key, name string, alias bool) *target {
	list, what := l.targetsOf(alias), "group"
	if alias {
		what = "alias"
	}
	if i, ok := l.Choose(key, what, name, targetNames(list)); ok {
		return list[i]
	}
	return nil
}

func (l *loader) addTarget(key string, entry targetEntry, alias bool) *target {
	l.name(key, entry.Name, targetNames(l.targetsOf(alias)))
	user := url.PathEscape(strings.Join(strings.Fields(strings.ToLower(entry.Name)), "-"))
	user = strings.NewReplacer("@", "%40", ":", "%3A").Replace(user)
	t := &target{key: key, Target: &expect.Target{Name: entry.Name, Alias: alias, URI: cmp.Or(entry.URI, "sip:"+user+"@"+l.domain)}}
	if uri, err := sipmsg.ParseURI(t.URI); l.Has(key+".uri") && (err != nil || uri.Host == "" || entry.URI == "") {
		l.object(key+".uri", "%.80q is not a URI such as \"sip:name@%s\"", entry.URI, l.domain)
	}
	for _, other := range l.targets {
		if sipmsg.SameURI(other.URI, t.URI) && (other.Name != t.Name || other.Alias != alias) {
			l.object(key+".uri", "%s is the URI of %v already", t.URI, other)
		}
	}
	l.targets = append(l.targets, t)
	return t
}

// addRules adds the rules that turn a target on, or those that turn it off. Verb begins their keys.
func (l *loader) addRules(t *target, entry targetEntry, on bool, verb string, onEntry, onExit, aliases names) {
	served, entered, left := &t.on, fence.Inside, fence.Outside
	if !on {
		served, entered, left = &t.off, left, entered
	}
	var condition []*expect.Target
	for i, name := range aliases {
		if alias := l.choose(tomlfile.Item(t.key+"."+verb+"_if_alias", i), name, true); alias != nil {
			condition, served.Aliases = append(condition, alias.Target), append(served.Aliases, alias.URI)
		}
	}
	if len(aliases) > 0 && len(entry.Inside)+len(entry.Outside)+len(onEntry)+len(onExit) == 0 {
		l.object(t.key+"."+verb+"_if_alias", "is a condition, and there is no area on which to %s", verb)
	}
	for _, list := range []struct {
		key   string
		names names
		side  fence.Side
		again bool // its mistakes have been objected to
	}{
		{"inside", entry.Inside, entered, !on}, {"outside", entry.Outside, left, !on},
		{verb + "_on_entry", onEntry, fence.Inside, false}, {verb + "_on_exit", onExit, fence.Outside, false},
	} {
		for i, name := range list.names {
			key := tomlfile.Item(t.key+"."+list.key, i)
			if known := l.areaNames(); (list.again || l.unknownAreas) && !slices.Contains(known, name) {
				continue
			} else if n, ok := l.Choose(key, "area", name, known); ok {
				l.addRule(key, t, l.areas[n], expect.Rule{Side: list.side, On: on, If: condition}, &served.Location)
			}
		}
	}
}

func (l *loader) addRule(key string, t *target, a *area, rule expect.Rule, served *document.Criteria) {
	if a.load != nil {
		a.load()
		a.load = nil
	}
	for i := range a.parts {
		p := &a.parts[i]
		if p.fence == nil {
			p.fence = &expect.Fence{Name: a.name}
		}
		rule.Fence = p.fence
		if n := slices.IndexFunc(t.Rules, func(r expect.Rule) bool { return r.Fence == rule.Fence && r.Side == rule.Side }); n >= 0 {
			if other := t.Rules[n]; other.On == rule.On {
				return
			} else if len(other.If) == 0 || len(rule.If) == 0 {
				l.object(key, "%s %s would turn %v both on and off", strings.ToLower(going(rule.Side)), a.name, t)
				return
			}
		}
		t.Rules = append(t.Rules, rule)
		if rule.Side == fence.Inside {
			served.Enter = append(served.Enter, p.shape.Area)
		} else {
			served.Exit = append(served.Exit, p.shape.Area)
		}
		if p.shape.Area.Arc != nil {
			l.arcCoding = l.in.ArcCoding
		}
	}
}

// maxAffiliations is the MaxAffiliationsN2 of the profile that we serve.
const maxAffiliations = 10

// foresee works out what the route brings about.
func (l *loader) foresee() {
	l.tolerance = cmp.Or(l.in.Tolerance.Distance, gnss.Tolerance(l.path.Route[0].Position))
	for _, a := range l.areas {
		used, met := false, false
		for _, p := range a.parts {
			if f := p.fence; f != nil {
				f.Start, f.Passages = l.path.Passages(p.shape, l.tolerance)
				used, met = true, met || f.Start != fence.Outside || len(f.Passages) > 0
			}
		}
		if slices.ContainsFunc(a.parts, func(p part) bool { return p.fence != nil && p.fence.Start != fence.Outside }) {
			l.remark("the route starts in the area %s, which a handset need not take for an entry; start outside it to test one", a.name)
		}
		if used && !met {
			l.remark("the route never comes within %.0f m of the area %s, and starts %.0f m from it", l.tolerance, a.name, a.parts[0].shape.Distance(l.path.Route[0].Position))
		}
	}
	var targets []*expect.Target
	for _, t := range l.targets {
		targets = append(targets, t.Target)
	}
	l.plan = expect.NewPlan(targets, l.in.Tolerance.Time)
	for _, t := range l.targets {
		if err := t.Validate(); err != nil {
			l.object(t.key, "%v", err)
		}
	}
	l.limitAffiliations()
}

func (l *loader) limitAffiliations() {
	joined := map[*expect.Target]bool{}
	note := func(t *expect.Target, on bool) (tooMany bool) {
		if delete(joined, t); on && !t.Alias {
			joined[t] = true
		}
		return len(joined) > maxAffiliations
	}
	if slices.ContainsFunc(l.plan.Targets, func(t *expect.Target) bool { return note(t, t.StartsOn) }) ||
		slices.ContainsFunc(l.plan.Events, func(e *expect.Event) bool { return note(e.Target, e.After == expect.On) }) {
		l.object("group", "the rules have the handset in more than %d groups at once, which the user profile does not allow", maxAffiliations)
	}
}

// configure puts the lab's aliases and groups in place of the default ones. A file with no group keeps the default groups.
func (s *script) configure(_ *bench.T, documents *document.Set) {
	profile := &documents.UserProfile
	profile.Aliases = nil
	for _, t := range s.targetsOf(true) {
		profile.Aliases = append(profile.Aliases, document.ProfileAlias{ID: t.URI, Activate: t.on.Location, Deactivate: t.off.Location})
	}
	groups := s.targetsOf(false)
	if len(groups) == 0 {
		return
	}
	model, priority := documents.Groups[0], documents.UEConfig.Groups[0]
	documents.Groups, documents.UEConfig.Groups, profile.Groups, profile.ImplicitAffiliations = nil, nil, nil, nil
	profile.EmergencyGroup = groups[0].URI
	rules := func(r document.Rule) []document.Rule {
		if len(r.Location.Enter)+len(r.Location.Exit) == 0 {
			return nil
		}
		return []document.Rule{r}
	}
	for _, t := range groups {
		model.ID, model.Name, priority.Group = t.URI, t.Name, t.URI
		documents.Groups, documents.UEConfig.Groups = append(documents.Groups, model), append(documents.UEConfig.Groups, priority)
		profile.Groups = append(profile.Groups, document.ProfileGroup{ID: t.URI, Affiliate: rules(t.on), Deaffiliate: rules(t.off)})
		if t.StartsOn {
			profile.ImplicitAffiliations = append(profile.ImplicitAffiliations, t.URI)
		}
	}
}
