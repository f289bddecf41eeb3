package restyle_test

import (
	"bytes"
	"os/exec"
	"reflect"
	"testing"

	"mcxbench/bench/virtual/internal/restyle"
	"mcxbench/instruments/testenv"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/xmlsec"
)

// same requires that a restyled document is still valid, and parses as before.
func same[T any](t *testing.T, schema string, data []byte, parse func([]byte) (T, error)) {
	t.Run(schema, func(t *testing.T) {
		restyled, err := restyle.XML(data)
		if err != nil || !bytes.Contains(restyled, []byte("\r\n\t<n")) {
			t.Fatalf("got %s, %v", restyled, err)
		}
		want, err := parse(data)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := parse(restyled); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v\nwant %+v\n%s", got, err, want, restyled)
		}
		cmd := exec.CommandContext(t.Context(), testenv.Program(t, "xmllint"), "--nonet", "--noout", "--schema", testenv.Shared(t, "spec/xsd/"+schema), "-")
		cmd.Stdin = bytes.NewReader(restyled)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%s\n%s", out, restyled)
		}
	})
}

var info = body.Info{
	SessionType: new("chat"), RequestURI: new("sip:g@h"), ClientID: new(""), Alert: new(true),
	Organization: new("a\r\n<&]]>b]]>"), RequestType: new(body.RequestAliasStatus),
}

func TestBodies(t *testing.T) {
	same(t, "mcpttinfo.xsd", info.Part().Data, body.ParseInfo)
	same(t, "pidf.xsd", body.Presence{Entity: "sip:a@h", PID: new("12"), Tuples: []body.Tuple{{ID: "c", Status: &body.Status{
		Affiliations: []body.Affiliation{{Group: "sip:g@h", Status: new("a\nb")}}, Aliases: []body.Alias{{ID: "sip:f@h"}},
	}}}}.Part().Data, body.ParsePresence)
	same(t, "poc-settings.xsd", body.PocSettings{Entities: []body.PocEntity{{ID: "c", AnswerMode: new("manual"), ProfileIndex: new(12)}}}.Part().Data, body.ParsePocSettings)
	same(t, "resource-lists.xsd", body.ResourceLists{URIs: []string{"sip:a@h", "sip:b@h"}}.Part().Data, body.ParseResourceLists)
	same(t, "xcap-diff.xsd", body.XCAPDiff{Root: "https://h", Documents: []body.DiffDocument{{Sel: "a", NewETag: "1"}}}.Part().Data, body.ParseXCAPDiff)
}

func TestDocuments(t *testing.T) {
	set := document.Defaults(mcx.Identities{}, document.Options{XCAPRoot: "https://h"})
	criteria := document.Criteria{Enter: []document.Area{{Polygon: []body.Point{{Latitude: 1}, {Longitude: -1}, {}}}}}
	set.UserProfile.Aliases[0].Activate = criteria
	set.UserProfile.Groups[0].Deaffiliate = []document.Rule{{Location: criteria}}
	must := func(data []byte, err error) []byte {
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	same(t, "ue-init-config.xsd", must(set.InitialConfig.Marshal()), document.ParseInitialConfig)
	same(t, "mcptt-ue-config.xsd", must(set.UEConfig.Marshal()), document.ParseUEConfig)
	same(t, "mcptt-user-profile.xsd", must(set.UserProfile.Marshal()), document.ParseUserProfile)
	same(t, "mcptt-service-config.xsd", must(set.ServiceConfig.Marshal()), document.ParseServiceConfig)
	same(t, "local-group-document.xsd", must(set.Groups[0].Marshal()), document.ParseGroup)
	keys := document.GroupKeys{Group: "sip:g@h", GMKs: []body.GKTP{{ID: "1", Message: []byte{1, 2, 3}}}}
	same(t, "local-group-document.xsd", must(keys.Marshal()), document.ParseGroupKeys)
}

func TestProtected(t *testing.T) {
	key := xmlsec.Key{Secret: make([]byte, 16), ID: 1, User: "sip:a@h"}
	options := xmlsec.Options{Encrypt: true, Sign: true}
	data, err := restyle.XML(info.Part().Data)
	if err != nil {
		t.Fatal(err)
	}
	sent, err := xmlsec.Protect([]body.Part{{Type: body.TypeInfo, Data: data}}, key, options)
	if err != nil {
		t.Fatal(err)
	}
	opened, report, err := xmlsec.Unprotect(sent, []xmlsec.Key{key})
	if err != nil || len(report.Encrypted) != 3 || len(report.Findings(options)) > 0 {
		t.Fatalf("got %+v, %v", report, err)
	}
	if got, err := body.ParseInfo(opened[0].Data); err != nil || !reflect.DeepEqual(got, info) {
		t.Errorf("got %s, %v", opened[0].Data, err)
	}
}
