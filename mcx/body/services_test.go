package body_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mcxbench/mcx/body"
	"mcxbench/mcx/internal/xmltest"
)

var (
	fullCommand    = body.AffiliationCommand{Affiliate: []string{"sip:a@h", "sip:b@h"}, Deaffiliate: []string{"sip:c@h"}}
	fullRegroup    = body.Regroup{Action: body.RegroupCreate, URI: "sip:t@h", Preconfigured: new("sip:p@h"), Groups: []string{"sip:a@h", "sip:b@h"}}
	fullConference = body.Conference{Entity: "sip:g@h", State: "full", Version: new(uint32(1)), Users: []body.ConferenceUser{
		{Entity: "sip:a@h", Endpoints: []body.Endpoint{{Entity: "sip:a@ims", Status: body.Connected}}},
		{Entity: "sip:b@h", Endpoints: []body.Endpoint{{Status: body.Disconnected}}},
	}}
)

func TestConferenceSchema(t *testing.T) {
	xmltest.Valid(t, "conference-info.xsd", fullConference.Part().Data)
	xmltest.Valid(t, "conference-info.xsd", body.Conference{Entity: "sip:g@h"}.Part().Data)
}

func TestServiceBodiesRoundTrip(t *testing.T) {
	value := xmltest.Value()
	rapid.Check(t, func(t *rapid.T) {
		list := func(name string) []string { // Absent and empty are one.
			return append([]string(nil), rapid.SliceOfN(value, 0, 3).Draw(t, name)...)
		}
		roundTrip(t, body.AffiliationCommand{Affiliate: list("affiliate"), Deaffiliate: list("de-affiliate")}, body.ParseAffiliationCommand)
		roundTrip(t, body.Regroup{
			Action: value.Draw(t, "action"), URI: value.Draw(t, "uri"), Preconfigured: rapid.Ptr(value, true).Draw(t, "preconfigured"),
			Groups: list("groups"), Users: list("users"),
		}, body.ParseRegroup)

		conference := body.Conference{Entity: value.Draw(t, "entity"), State: value.Draw(t, "state"), Version: rapid.Ptr(rapid.Uint32(), true).Draw(t, "version")}
		for _, user := range list("participants") {
			u := body.ConferenceUser{Entity: user}
			for _, endpoint := range list("endpoints") {
				u.Endpoints = append(u.Endpoints, body.Endpoint{Entity: endpoint, Status: value.Draw(t, "status")})
			}
			conference.Users = append(conference.Users, u)
		}
		roundTrip(t, conference, body.ParseConference)

		// XPath 1.0 has no literal with both kinds of quote.
		roundTrip(t, body.ClientFilter(strings.ReplaceAll(value.Draw(t, "client"), "'", "")), body.ParseFilter)
	})
}

func TestServiceBodiesAsOthersWriteThem(t *testing.T) {
	same := func(got, want any, err error) {
		t.Helper()
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v, want %+v", got, err, want)
		}
	}
	command, err := body.ParseAffiliationCommand([]byte(`<c:command-list xmlns:c="urn:3gpp:ns:affiliationCommand:1.0">
		<c:affiliate><c:group> sip:a@h </c:group><group>wrong namespace</group><c:group>sip:b@h</c:group></c:affiliate>
		<c:de-affiliate><c:group>sip:c@h</c:group></c:de-affiliate><c:anyExt/></c:command-list>`))
	same(command, fullCommand, err)

	for _, identities := range []string{
		`<preconfig-group-id><preconfigured-group>sip:p@h</preconfigured-group></preconfig-group-id>
			<mcptt-regroup-uri> <mcptt-regroup-uri>sip:t@h</mcptt-regroup-uri> </mcptt-regroup-uri>`,
		`<mcptt-regroup-uri>sip:t@h</mcptt-regroup-uri><preconfigured-group>sip:p@h</preconfigured-group>`,
	} {
		regroup, err := body.ParseRegroup([]byte(`<mcpttregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcpttregroup-Params>
			<regroup-action>create</regroup-action>` + identities + `<groups-for-regroup><group>sip:a@h</group><group>sip:b@h</group></groups-for-regroup>
			</mcpttregroup-Params></mcpttregroup>`))
		same(regroup, fullRegroup, err)
	}

	filter, err := body.ParseFilter([]byte(`<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter">
		<ns-bindings><ns-binding prefix="p" urn="urn:ietf:params:xml:ns:pidf"/><ns-binding prefix="xp" urn="urn:other"/></ns-bindings>
		<filter id="7"><what><include type="xpath">//p:presence / p:additionalData/@p:groupCallOngoing</include></what></filter>
		<filter id="8"><what><include>//xp:a[@id = "p: q"]</include></what></filter></filter-set>`))
	same(filter, body.Filter{ID: "7", Include: slices.Concat(body.OngoingCallFilter().Include, []string{`//xp:a[@id="p: q"]`})}, err)
}

func TestServiceBodyRefusals(t *testing.T) {
	changed := func(p body.Part, old, with string) []byte {
		return []byte(strings.Replace(string(p.Data), old, with, 1))
	}
	_, twoLists := body.ParseAffiliationCommand(changed(fullCommand.Part(), "<affiliate>", "<affiliate/><affiliate>"))
	_, twoActions := body.ParseRegroup(changed(fullRegroup.Part(), "<regroup-action>", "<regroup-action/><regroup-action>"))
	_, version := body.ParseConference(changed(fullConference.Part(), `version="1"`, `version="4294967296"`))
	_, unbound := body.ParseFilter(changed(body.OngoingCallFilter().Part(), body.NSPIDF, "urn:other"))
	_, otherRoot := body.ParseRegroup(fullCommand.Part().Data)
	for want, err := range map[string]error{
		"affiliate: appears 2 times": twoLists, "regroup-action: appears 2 times": twoActions,
		`@version: "4294967296"`: version, "pidf is not bound": unbound, "mcpttregroup": otherRoot,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzParseAffiliationCommand(f *testing.F) { fuzz(f, fullCommand, body.ParseAffiliationCommand) }
func FuzzParseRegroup(f *testing.F)            { fuzz(f, fullRegroup, body.ParseRegroup) }
func FuzzParseConference(f *testing.F)         { fuzz(f, fullConference, body.ParseConference) }
func FuzzParseFilter(f *testing.F)             { fuzz(f, body.ClientFilter("urn:uuid:1"), body.ParseFilter) }
