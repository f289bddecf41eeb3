package handset

import (
	"slices"

	"mcxbench/bench/virtual/internal/handset/locate"
	"mcxbench/mcx/document"
)

// rule is a change of status that one way over one fence brings about (TS 24.379 9.2.1.7, 9A.2.1.4).
type rule struct {
	fence   locate.Fence
	on      locate.Crossing
	aliases []string // if there are any, one must be active

	set    func(uri string, wanted bool)
	uri    string
	wanted bool
}

// setRules replaces the rules with those of a user profile.
func (c *client) setRules(profile document.UserProfile) {
	var rules []*rule
	add := func(r document.Rule, set func(string, bool), uri string, wanted bool) {
		for i, area := range slices.Concat(r.Location.Enter, r.Location.Exit) {
			on := locate.Entry
			if i >= len(r.Location.Enter) {
				on = locate.Exit
			}
			rules = append(rules, &rule{locate.Fence{Area: shapeOf(area)}, on, r.Aliases, set, uri, wanted})
		}
	}
	for _, alias := range profile.Aliases {
		add(document.Rule{Location: alias.Activate}, c.setAlias, alias.ID, true)
		add(document.Rule{Location: alias.Deactivate}, c.setAlias, alias.ID, false)
	}
	for _, group := range profile.Groups {
		for _, r := range group.Affiliate {
			add(r, c.setAffiliation, group.ID, true)
		}
		for _, r := range group.Deaffiliate {
			add(r, c.setAffiliation, group.ID, false)
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.rules = rules
}

func shapeOf(area document.Area) locate.Area {
	if arc := area.Arc; arc != nil { // The units are those of TS 23.032 6.6 and 6.7.
		return locate.Arc{
			Centre: locate.Point(arc.Center), Radius: 5 * float64(arc.Radius),
			Offset: 2 * float64(arc.OffsetAngle), Included: 2 * (float64(arc.IncludedAngle) + 1),
		}
	}
	var polygon locate.Polygon
	for _, corner := range area.Polygon {
		polygon = append(polygon, locate.Point(corner))
	}
	return polygon
}

// applyRules takes each fix of the receiver.
func (c *client) applyRules(fix locate.Fix) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, r := range c.rules {
		if c.crossing(&r.fence, fix) == r.on {
			c.statuses.put(func() { c.fire(r) })
		}
	}
}

// crossing returns the crossing that the client believes a fix to show.
func (c *client) crossing(f *locate.Fence, fix locate.Fix) locate.Crossing {
	switch crossing := f.Update(fix); {
	case crossing == locate.Entry && c.quirks.has(ignoreAreaEntry), crossing == locate.Exit && c.quirks.has(ignoreAreaExit):
		return locate.None
	case crossing != locate.None || !fix.SetsOff:
		return crossing
	case !f.Inside() && c.quirks.has(publishEarly):
		return locate.Entry
	case f.Inside() && c.quirks.has(publishBeforeExit):
		return locate.Exit
	}
	return locate.None
}

func (c *client) fire(r *rule) {
	if len(r.aliases) > 0 && !slices.ContainsFunc(r.aliases, c.aliases.has) {
		return
	}
	r.set(r.uri, r.wanted)
	if c.quirks.has(flapAtBorder) {
		r.set(r.uri, !r.wanted)
		r.set(r.uri, r.wanted)
	}
}
