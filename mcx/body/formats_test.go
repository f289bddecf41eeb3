package body_test

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mcxbench/mcx/body"
	"mcxbench/mcx/internal/xmltest"
	"mcxbench/mcx/xmltree"
)

var (
	uri      = new("sip:a@mcx.example")
	fullInfo = body.Info{
		AccessToken: new("token"), SessionType: new(body.SessionChat), RequestURI: uri, CallingUserID: uri, CalledPartyID: uri,
		CallingGroupID: uri, Required: new(true), Emergency: new(true), Alert: new(false), ImminentPeril: new(false),
		Broadcast: new(true), Organization: new("org"), FloorState: new("floor-idle"), AssociatedGroupID: uri, OriginatedBy: uri,
		MKFC: []body.GKTP{{ID: "1", Message: []byte{1, 0xab}}}, ClientID: new("urn:uuid:1"), AlertReceived: new(true),
		RequestType: new(body.RequestAliasStatus), ResponseType: new("group-selection-change-response"),
		AmbientListeningType: new("local-init"), ReleaseReason: new("administrator-action"), Urgency: new("high"),
		TimeOfRequest: new("2026-01-02T03:04:05Z"), SelectedGroupChangeOutcome: new("fail"), RemotelyInitiatedCallOutcome: new("success"),
		AffiliationRequired: new(true), NotifyRemoteUser: new(false), FunctionalAliasURI: uri,
	}
	// The tuple's ID is not a URN here, since RFC 3863's schema would refuse one.
	fullPresence = body.Presence{Entity: *uri, PID: new("1"), PIDFA: new("2"), GroupCallOngoing: new(true), Tuples: []body.Tuple{{ID: "client", Status: &body.Status{
		Affiliations: []body.Affiliation{{Group: "sip:g@h", Status: new(body.Affiliated)}},
		Aliases:      []body.Alias{{ID: "sip:f@h"}}, TakeOver: new(true),
	}}}}
	fullSettings = body.PocSettings{Entities: []body.PocEntity{{ID: "urn:uuid:1", AnswerMode: new(body.AnswerManual), ProfileIndex: new(1)}}}
	fullDiff     = body.XCAPDiff{
		Root: "https://mcx.example/xcap", Documents: []body.DiffDocument{{Sel: "a/b", NewETag: "2", PreviousETag: "1"}},
		Elements: []body.DiffElement{{Sel: "c", Content: xmltree.New(body.NSGKTP, "GKTPs")}, {Sel: "d"}},
	}
)

func TestSchemas(t *testing.T) {
	for i, v := 0, reflect.ValueOf(fullInfo); i < v.NumField(); i++ {
		if v.Field(i).IsNil() {
			t.Errorf("the sample lacks %s", v.Type().Field(i).Name)
		}
	}
	all := &body.LocationContent{ServingECGI: true, NeighbouringECGI: true, MBMSServiceArea: true, MBSFNArea: true, Coordinate: true}
	location := body.LocationConfig{Update: true, NonEmergency: all, Emergency: all, AnyCellChange: "c", AnyPLMNChange: "p", Periodic: "t", Period: 1500 * time.Millisecond}
	xmltest.Valid(t, "mcpttinfo.xsd", fullInfo.Part().Data)
	xmltest.Valid(t, "mcpttinfo.xsd", body.Info{}.Part().Data)
	xmltest.Valid(t, "mcpttlocation.xsd", location.Part().Data)
	xmltest.Valid(t, "mcpttlocation.xsd", body.LocationConfig{}.Part().Data)
	xmltest.Valid(t, "resource-lists.xsd", body.ResourceLists{URIs: []string{*uri}}.Part().Data)
	// These carry elements of a namespace that their schema does not import.
	for schema, p := range map[string]body.Part{"pidf.xsd": fullPresence.Part(), "poc-settings.xsd": fullSettings.Part(), "xcap-diff.xsd": fullDiff.Part()} {
		if err := xmltest.Validate(t, schema, p.Data); err != nil {
			t.Errorf("%v\n%s", err, p.Data)
		}
	}
	misspelt := bytes.ReplaceAll(fullInfo.Part().Data, []byte("urgency-ind"), []byte("urgency"))
	if xmltest.Strictly(t, "mcpttinfo.xsd", misspelt) == nil {
		t.Error("strict validation passed an undeclared element in anyExt")
	}
	root, err := xmltree.Parse(location.Part().Data)
	if got := root.Values(body.NSLocation, "//PeriodicReport"); err != nil || !slices.Equal(got, []string{"2"}) {
		t.Errorf("PeriodicReport: got %q, %v", got, err)
	}
}

func TestFilter(t *testing.T) {
	root, err := xmltree.ParseRoot(body.ClientFilter("urn:uuid:1").Part().Data, body.NSFilter, "filter-set")
	got := append(root.Values(body.NSFilter, "ns-bindings/ns-binding/@urn"), root.Values(body.NSFilter, "filter/what/include")...)
	if want := []string{body.NSPIDF, `//pidf:presence/pidf:tuple[@id="urn:uuid:1"]`}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestPresenceAsOthersWriteIt(t *testing.T) {
	got, err := body.ParsePresence([]byte(`<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="e"
		xmlns:a="urn:3gpp:ns:mcpttPresInfo:1.0" xmlns:f="urn:3gpp:ns:mcpttPresInfoFA:1.0">
		<tuple id="1"/><tuple id="2"><status/></tuple>
		<tuple id="3"><status><a:affiliation group="g" status=""/><affiliation group="wrong namespace"/>
			<f:functionalalias functionalAliasID="f"><f:take-over>1</f:take-over></f:functionalalias></status></tuple>
		<f:p-id-fa/><p-id>wrong namespace</p-id><additionalData groupCallOngoing="0"/></presence>`))
	want := body.Presence{Entity: "e", PIDFA: new(""), GroupCallOngoing: new(false), Tuples: []body.Tuple{{ID: "1"}, {ID: "2", Status: &body.Status{}}, {ID: "3", Status: &body.Status{
		Affiliations: []body.Affiliation{{Group: "g", Status: new("")}}, Aliases: []body.Alias{{ID: "f"}}, TakeOver: new(true),
	}}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %s, %v", got.Part().Data, err)
	}
}

func TestInfoRefusals(t *testing.T) {
	for params, want := range map[string]string{
		`<mc-org/><mc-org/>`:                                       "mc-org: appears 2 times",
		`<broadcast-ind>yes</broadcast-ind>`:                       `"yes" is not true`,
		`<alert-ind/>`:                                             `"" is not true`,
		`<alert-ind type="Encrypted"/>`:                            "is encrypted",
		`<originated-by>sip:a@b</originated-by>`:                   "want it in <mcpttURI>",
		`<originated-by><mcpttURI/><mcpttString/></originated-by>`: "2 values",
	} {
		got, err := body.ParseInfo([]byte(`<mcpttinfo xmlns="` + body.NSInfo + `"><mcptt-Params><floor-state/>` + params + `</mcptt-Params></mcpttinfo>`))
		if err == nil || !strings.Contains(err.Error(), want) || got.FloorState == nil {
			t.Errorf("%s: got %v, want an error with %q and the other field", params, err, want)
		}
	}
}

func roundTrip[T interface{ Part() body.Part }](t *rapid.T, want T, parse func([]byte) (T, error)) {
	if got, err := parse(want.Part().Data); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %s, %v\nwant %s", got.Part().Data, err, want.Part().Data)
	}
}

func TestRoundTrips(t *testing.T) {
	value, optional, flag := xmltest.Value(), rapid.Ptr(xmltest.Value(), true), rapid.Ptr(rapid.Bool(), true)
	rapid.Check(t, func(t *rapid.T) {
		var info body.Info
		for _, field := range reflect.ValueOf(&info).Elem().Fields() {
			switch p := field.Addr().Interface().(type) {
			case **string:
				*p = optional.Draw(t, "text")
			case **bool:
				*p = flag.Draw(t, "flag")
			case *[]body.GKTP:
				*p = rapid.SampledFrom([][]body.GKTP{nil, {}, fullInfo.MKFC}).Draw(t, "keys")
			}
		}
		roundTrip(t, info, body.ParseInfo)

		presence := body.Presence{Entity: value.Draw(t, "entity"), PID: optional.Draw(t, "p-id"), PIDFA: optional.Draw(t, "p-id-fa"), GroupCallOngoing: flag.Draw(t, "ongoing")}
		var settings body.PocSettings
		var lists body.ResourceLists
		diff := body.XCAPDiff{Root: value.Draw(t, "root")}
		for range rapid.IntRange(0, 3).Draw(t, "count") {
			a, b, c, d := value.Draw(t, "a"), value.Draw(t, "b"), optional.Draw(t, "c"), optional.Draw(t, "d")
			presence.Tuples = append(presence.Tuples, body.Tuple{ID: a, Status: rapid.SampledFrom([]*body.Status{nil, {}, {
				Affiliations: []body.Affiliation{{a, b, c, d}}, Aliases: []body.Alias{{b, d, c}}, TakeOver: flag.Draw(t, "take-over"),
			}}).Draw(t, "status")})
			settings.Entities = append(settings.Entities, body.PocEntity{ID: a, AnswerMode: c, ProfileIndex: rapid.Ptr(rapid.IntRange(0, 255), true).Draw(t, "index")})
			lists.URIs = append(lists.URIs, a)
			diff.Documents, diff.Elements = append(diff.Documents, body.DiffDocument{a, b, a}), append(diff.Elements, body.DiffElement{Sel: b})
		}
		roundTrip(t, presence, body.ParsePresence)
		roundTrip(t, settings, body.ParsePocSettings)
		roundTrip(t, lists, body.ParseResourceLists)
		roundTrip(t, diff, body.ParseXCAPDiff)
	})
}

// fuzz requires that what parses is stable once it has been written again.
func fuzz[T interface{ Part() body.Part }](f *testing.F, seed T, parse func([]byte) (T, error)) {
	f.Add(seed.Part().Data)
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := parse(data)
		if err != nil {
			return
		}
		if second, err := parse(first.Part().Data); err != nil || !bytes.Equal(second.Part().Data, first.Part().Data) {
			t.Fatalf("%s came back as %s, %v", first.Part().Data, second.Part().Data, err)
		}
	})
}

func FuzzParseInfo(f *testing.F)        { fuzz(f, fullInfo, body.ParseInfo) }
func FuzzParsePresence(f *testing.F)    { fuzz(f, fullPresence, body.ParsePresence) }
func FuzzParsePocSettings(f *testing.F) { fuzz(f, fullSettings, body.ParsePocSettings) }
func FuzzParseXCAPDiff(f *testing.F)    { fuzz(f, fullDiff, body.ParseXCAPDiff) }
func FuzzParseResourceLists(f *testing.F) {
	fuzz(f, body.ResourceLists{URIs: []string{*uri}}, body.ParseResourceLists)
}

func TestCoordinates(t *testing.T) {
	for p, want := range map[body.Point][2]uint32{
		{35.75, 139.75}:   {3332141, 6512822},
		{-35.75, -139.75}: {1<<23 + 3332141, 1<<24 - 6512823},
		{90, 180}:         {1<<23 - 1, 1 << 23},
		{-1e-9, -180}:     {0, 1 << 23},
	} {
		if latitude, longitude, err := p.Encode(); err != nil || [2]uint32{latitude, longitude} != want {
			t.Errorf("%v: got %d, %d, %v, want %v", p, latitude, longitude, err, want)
		}
	}
	for _, p := range []body.Point{{90.1, 0}, {0, -180.1}, {math.NaN(), 0}} {
		if _, _, err := p.Encode(); err == nil {
			t.Errorf("%v was encoded", p)
		}
	}
	if _, err := body.DecodePoint(0, 1<<24); err == nil {
		t.Error("a code of 25 bits was decoded")
	}
	rapid.Check(t, func(t *rapid.T) {
		p := body.Point{rapid.Float64Range(-90, 90).Draw(t, "latitude"), rapid.Float64Range(-180, 179.9999).Draw(t, "longitude")}
		latitude, longitude, _ := p.Encode()
		back, err := body.DecodePoint(latitude, longitude)
		if err != nil || math.Abs(back.Latitude-p.Latitude) > 90.0/(1<<23) || math.Abs(back.Longitude-p.Longitude) > 360.0/(1<<24) {
			t.Fatalf("got %v, %v", back, err)
		}
		if a, b, _ := back.Encode(); a != latitude || b != longitude {
			t.Fatalf("%d, %d came back as %d, %d", latitude, longitude, a, b)
		}
	})
}
