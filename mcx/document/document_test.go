package document_test

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/internal/xmltest"
	"mcxbench/mcx/xmltree"
)

func TestMain(m *testing.M) { xmltest.Seeded(m) }

var (
	options = document.Options{
		XCAPRoot: "https://mcx.example/xcap", AuthEndpoint: "https://mcx.example/idms/auth", TokenEndpoint: "https://mcx.example/idms/token",
		HTTPProxy: "https://mcx.example:8443", KMSEndpoint: "https://mcx.example",
	}
	triangle = document.Area{Polygon: []body.Point{{Latitude: 35.75, Longitude: 139.75}, {Latitude: 35.76, Longitude: 139.75}, {Latitude: 35.75, Longitude: 139.76}}}
	keys     = document.GroupKeys{
		Group: "sip:g@h", GMKs: []body.GKTP{{ID: "1", Message: []byte{1, 0xab}}},
		Regrouped: []document.RegroupedKeys{{Group: "sip:t@h", GMKs: []body.GKTP{{ID: "2", Message: []byte{2}}}}},
	}
	schemas = map[document.Kind]string{
		document.KindInitialConfig: "ue-init-config.xsd", document.KindUEConfig: "mcptt-ue-config.xsd",
		document.KindUserProfile: "mcptt-user-profile.xsd", document.KindServiceConfig: "mcptt-service-config.xsd",
		document.KindGroup: "local-group-document.xsd",
	}
)

// fullSet is the defaults with every optional element added.
func fullSet() document.Set {
	set := document.Defaults(mcx.Identities{}, options)
	criteria := document.Criteria{Enter: []document.Area{triangle}, Exit: []document.Area{{Arc: &document.Arc{Radius: 100, IncludedAngle: 179}}}}
	rules := []document.Rule{{Location: criteria, Aliases: []string{"sip:f@h"}}}
	p := &set.UserProfile
	p.Groups[0].Affiliate, p.Groups[0].Deaffiliate, p.Groups[0].NoManualDeaffiliation = rules, rules, true
	p.Aliases[0].Activate, p.Aliases[0].Deactivate, p.Aliases[0].NoManualDeactivation = criteria, criteria, true
	set.Groups[1].MaxTalkers = 2
	return set
}

type marshaler interface{ Marshal() ([]byte, error) }

func marshal(t testing.TB, m marshaler) []byte {
	t.Helper()
	data, err := m.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestSchemas(t *testing.T) {
	for _, set := range []document.Set{document.Defaults(mcx.Identities{}, options), fullSet()} {
		files, err := set.Files()
		if err != nil || len(files) != 6 {
			t.Fatalf("got %d files, %v", len(files), err)
		}
		for _, f := range files {
			xmltest.Valid(t, schemas[f.Kind], f.Data)
		}
	}
	xmltest.Valid(t, "local-group-document.xsd", marshal(t, keys))
	xmltest.Valid(t, "mcpttgktp.xsd", keys.Element().Bytes())

	profile := marshal(t, fullSet().UserProfile)
	for _, name := range []string{"RulesForAffiliation", "Longitude", "allow-request-first-to-answer-call"} {
		if xmltest.Strictly(t, "mcptt-user-profile.xsd", bytes.ReplaceAll(profile, []byte(name), []byte("misspelt"))) == nil {
			t.Errorf("%s is not really validated", name)
		}
	}
}

func TestWhereRulesGo(t *testing.T) {
	const corner = "/ListOfLocationCriteria/EnterSpecificArea/PolygonArea/Corner/"
	for form, path := range map[document.ProfileForm]string{
		{}:                                "OnNetwork/MCPTTGroupInfo/entry/anyExt/RulesForDeaffiliation",
		{CapitalA: true}:                  "OnNetwork/MCPTTGroupInfo/entry/anyExt/RulesForDeAffiliation",
		{GroupList: true}:                 "OnNetwork/anyExt/GroupList/entry/anyExt/RulesForDeaffiliation",
		{GroupList: true, CapitalA: true}: "OnNetwork/anyExt/GroupList/entry/anyExt/RulesForDeAffiliation",
	} {
		p := fullSet().UserProfile
		p.Form = form
		data := marshal(t, p)
		if err := xmltest.Validate(t, "mcptt-user-profile.xsd", data); err != nil {
			t.Error(err)
		}
		root, _ := xmltree.Parse(data)
		text := func(path string) string { return root.Find(document.NSUserProfile, path).Text() }
		got := []string{
			text(path + corner + "Latitude"), text(path + corner + "Longitude"),
			text("OnNetwork/anyExt/FunctionalAliasList/entry/anyExt/LocationCriteriaForActivation/EnterSpecificArea/PolygonArea/Corner/Latitude"),
		}
		if want := []string{"3332141", "6512822", "3332141"}; !slices.Equal(got, want) {
			t.Errorf("%+v: got %q, want %q", form, got, want)
		}
	}
}

func TestDefaults(t *testing.T) {
	off := options
	off.NoXMLProtection, off.NoMediaProtection = true, true
	for want, o := range map[bool]document.Options{true: options, false: off} {
		s := document.Defaults(mcx.Identities{}, o)
		if slices.Contains([]bool{
			s.InitialConfig.Integrity, s.InitialConfig.Confidentiality, s.ServiceConfig.Integrity, s.ServiceConfig.Confidentiality,
			s.Groups[0].ProtectMedia, s.Groups[1].ProtectFloorControl,
		}, !want) {
			t.Errorf("protection is not %v throughout", want)
		}
	}
	// The rights on which the requirements that TS 36.579-2 quotes make a call or a request depend.
	rights := document.Defaults(mcx.Identities{}, options).UserProfile.Rights
	for name := range strings.FieldsSeq(`automatic-commencement manual-commencement private-call private-call-participation
		request-affiliated-groups request-first-to-answer-call request-locally-initiated-ambient-listening request-remote-init-group-call
		request-remote-init-private-call request-remote-initiated-ambient-listening request-to-affiliate-other-users`) {
		if !rights["allow-"+name] {
			t.Errorf("allow-%s is not given", name)
		}
	}
}

func TestMarshalRefusals(t *testing.T) {
	area := func(a document.Area) func(*document.Set) {
		return func(s *document.Set) { s.UserProfile.Aliases[0].Deactivate.Exit = []document.Area{a} }
	}
	for want, change := range map[string]func(*document.Set){
		"ExitSpecificArea 1: the polygon has 2 corners": area(document.Area{Polygon: make([]body.Point, 2)}),
		"16 corners":            area(document.Area{Polygon: make([]body.Point, 16)}),
		"corner 3: latitude 91": area(document.Area{Polygon: []body.Point{{}, {}, {Latitude: 91}}}),
		"both":                  area(document.Area{Polygon: triangle.Polygon, Arc: &document.Arc{}}),
		"not a known right":     func(s *document.Set) { s.UserProfile.Rights["allow-privat-call"] = true },
		"T101 is 500ms":         func(s *document.Set) { s.InitialConfig.Timers.T101 = time.Second / 2 },
		"at least one group":    func(s *document.Set) { s.UEConfig.Groups = nil },
		"such as mcpttp.15":     func(s *document.Set) { s.ServiceConfig.NormalPriority = "0" },
		"the group's ID":        func(s *document.Set) { s.Groups[0].ID = "" },
	} {
		set := fullSet()
		change(&set)
		if _, err := set.Files(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestParseRefusals(t *testing.T) {
	profile := string(marshal(t, fullSet().UserProfile))
	for _, c := range []struct{ old, with, want string }{
		{">3332141<", ">16777216<", `Latitude: "16777216" is not a number from 0 to 16777215`},
		{"<Latitude>3332141</Latitude>", "", "lacks its Longitude or Latitude"},
		{"Corner>", "Other>", "0 corners"},
		{"<allow-regroup>true", "<allow-regroup>yes", `allow-regroup: "yes"`},
		{document.NSUserProfile, "urn:other", "XML root"},
	} {
		if _, err := document.ParseUserProfile([]byte(strings.ReplaceAll(profile, c.old, c.with))); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

func TestProtectionIsOnUnlessTurnedOff(t *testing.T) {
	service, err1 := document.ParseServiceConfig([]byte(`<service-configuration-info xmlns="` + document.NSServiceConfig + `"/>`))
	initial, err2 := document.ParseInitialConfig([]byte(`<mcptt-UE-initial-configuration xmlns="` + document.NSInitialConfig + `"/>`))
	group, err3 := document.ParseGroup([]byte(`<group xmlns="` + document.NSListService + `"><list-service uri="g"/></group>`))
	if !service.Integrity || !service.Confidentiality || !initial.Integrity || !initial.Confidentiality || !group.ProtectMedia || !group.ProtectFloorControl {
		t.Error(service, err1, initial, err2, group, err3)
	}
}

func TestKeysInXCAPDiff(t *testing.T) {
	sent := body.XCAPDiff{Elements: []body.DiffElement{{Sel: document.GroupKeysPath(keys.Group).String(), Content: keys.Element()}}}
	diff, err := body.ParseXCAPDiff(sent.Part().Data)
	if err != nil {
		t.Fatal(err)
	}
	got, err := document.ReadGroupKeys(diff.Elements[0].Content)
	if got.Group = keys.Group; err != nil || !reflect.DeepEqual(got, keys) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := document.ReadGroupKeys(xmltree.Node{}); err == nil {
		t.Error("keys were read from an absent element")
	}
}

func TestPaths(t *testing.T) {
	for want, s := range map[string]document.Selector{
		"org.3gpp.mcptt.ue-config/users/sip:a@h/mcptt-ue-configuration.xml":                                                     document.UEConfigPath("sip:a@h"),
		"org.3gpp.mcptt.user-profile/users/sip:a@h/mcptt-user-profile-1.xml":                                                    document.UserProfilePath("sip:a@h", 1),
		"org.3gpp.mcptt.service-config/global/service-config.xml":                                                               document.ServiceConfigPath(),
		"org.openmobilealliance.groups/global/byGroupID/sip:g@h":                                                                document.GroupPath("sip:g@h"),
		"org.3gpp.MCPTT-GKTP/global/byGroupID/sip:g@h/~~/group/list-service/mgktp:GKTPs?xmlns(mgktp=urn:3gpp:ns:mcpttGKTP:1.0)": document.GroupKeysPath("sip:g@h"),
	} {
		if s.String() != want {
			t.Errorf("got %s, want %s", s, want)
		}
		for _, path := range []string{want, "/" + strings.NewReplacer(":", "%3a", "@", "%40", "~", "%7E").Replace(want)} {
			if got, err := document.ParseSelector(path); err != nil || got != s {
				t.Errorf("%s: got %#v, %v", path, got, err)
			}
		}
	}
	for _, path := range []string{"", "other/global/a", "org.3gpp.mcptt.ue-config", "org.3gpp.mcptt.ue-config/users/", "org.3gpp.mcptt.ue-config/global/%zz"} {
		if s, err := document.ParseSelector(path); err == nil {
			t.Errorf("%q: got %#v", path, s)
		}
	}
	if got := document.KindUserProfile.Type(); got != "application/vnd.3gpp.mcptt-user-profile+xml" {
		t.Errorf("got %s", got)
	}
}
