package web

import (
	"bytes"
	"errors"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/kms"
	"mcxbench/mcx/xmltree"
)

var (
	profilePath = document.UserProfilePath(ids.UserA, 1).String()
	groupPath   = document.GroupPath(ids.GroupA).String()
	keysPath    = document.GroupKeysPath(ids.GroupA).String()
)

func TestServedXMLFollowsTheSchemas(t *testing.T) {
	served := map[string][]byte{}
	bubble(t, "fetch", func(r *rig) {
		served["ue-init-config"] = r.get(r.kit.InitialConfigURL).body
		if r.expect(InitialConfiguration, 200); !bytes.Equal(served["ue-init-config"], r.kit.InitialConfig) {
			r.Error("the served initial configuration is not the kit's")
		}
		token := r.signIn().AccessToken
		for schema, sel := range map[string]document.Selector{
			"mcptt-ue-config": document.UEConfigPath(ids.UserA), "mcptt-user-profile": document.UserProfilePath(ids.UserA, 1),
			"mcptt-service-config": document.ServiceConfigPath(), "local-group-document": document.GroupPath(ids.GroupB),
			"mcpttgktp": document.GroupKeysPath(ids.GroupA),
		} {
			res, mediaType := r.proxied(token, "GET", sel.String(), ""), sel.Kind.Type()
			if sel.Node != "" {
				mediaType = "application/xcap-el+xml"
			}
			if e := r.expect(DocumentGet, 200); e.Document != sel.Kind || e.Group != sel.Group || res.header.Get("Content-Type") != mediaType {
				r.Errorf("%s: got %+v with %v", sel, e, res.header)
			}
			served[schema] = res.body
		}
		served["kms-interface"] = r.proxied(token, "POST", kms.KeyProvPath, "").body
	})
	for schema, data := range served {
		cmd := exec.CommandContext(t.Context(), testenv.Program(t, "xmllint"), "--nonet", "--noout", "--schema", testenv.Shared(t, "spec/xsd/"+schema+".xsd"), "-")
		cmd.Stdin = bytes.NewReader(data)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", schema, err, out)
		}
	}
}

func TestConditionalGet(t *testing.T) {
	bubble(t, "profile", func(r *rig) {
		token := r.signIn().AccessToken
		notified := must(r.Lookup(profilePath, ids.UserA))[0].ETag
		tag := `"` + notified + `"`
		check := func(field, value string, want int) {
			r.Helper()
			res := r.proxied(token, "GET", profilePath, "", field, value)
			if r.expect(DocumentGet, want); res.header.Get("ETag") != tag {
				r.Errorf("got the ETag %s, want %s", res.header.Get("ETag"), tag)
			}
		}
		check("If-None-Match", `"x", W/`+tag, 304)
		check("If-None-Match", notified, 304)
		check("If-None-Match", `"x"`, 200)
		check("If-Match", tag, 200)
		check("If-Match", `"x"`, 412)
		r.SetDocuments(document.File{Selector: document.UserProfilePath(ids.UserA, 1), Data: []byte("<new/>")})
		if res := r.proxied(token, "GET", profilePath, "", "If-None-Match", tag); string(res.body) != "<new/>" {
			r.Errorf("after a change: got %d %s", res.status, res.body)
		}
	})
}

func TestDocumentFindings(t *testing.T) {
	bubble(t, "each", func(r *rig) {
		token := r.signIn().AccessToken
		r.proxied(token, "GET", document.UserProfilePath(ids.UserB, 1).String(), "")
		r.expect(DocumentGet, 403, "another user's document")
		r.proxied(token, "GET", document.GroupPath("sip:nobody@x").String(), "")
		if e := r.expect(DocumentGet, 404, "warning: "+groupPath); !e.Routine() {
			r.Error("a step could take a request that got no document")
		}
		r.proxied(token, "GET", "org.3gpp.mcptt.user-profile/users/"+ids.UserA+"/", "")
		r.expect(DocumentGet, 404, "warning: a folder")
		r.proxied(token, "GET", groupPath+"/~~/x:group", "")
		r.expect(DocumentGet, 400, "no xmlns() binds")
		r.proxied(token, "PUT", groupPath, "<group/>")
		r.expect(Other, 405, "warning: read-only")
		r.proxied(token, "GET", "/nothing", "")
		r.expect(Other, 404, "warning: path")
	})
}

func TestLookup(t *testing.T) {
	bubble(t, "spellings", func(r *rig) {
		sealedForB := document.File{Selector: document.GroupKeysPath(ids.GroupB), Data: []byte("<group/>")}
		sealedForB.User = ids.UserB
		r.SetDocuments(sealedForB, document.File{Selector: document.UserProfilePath(ids.UserB, 1)})
		profiles := "org.3gpp.mcptt.user-profile/users/"
		for path, want := range map[string]document.Kind{
			profilePath:                                                           document.KindUserProfile,
			profiles + ids.UserA + "/user-profile":                                document.KindUserProfile,
			"/" + strings.Replace(groupPath, "/", "//", 1):                        document.KindGroup,
			r.Endpoints().XCAPRoot() + groupPath:                                  document.KindGroup,
			profiles + url.QueryEscape(ids.UserA) + "/mcptt-user-profile-1.xml":   document.KindUserProfile,
			"org.3gpp.mcptt.ue-config/users/" + ids.UserA + "/urn:uuid:1":         document.KindUEConfig,
			"org.3gpp.mcptt.service-config/global/mcx.example/service-config.xml": document.KindServiceConfig,
			strings.Replace(groupPath, "mcx.example", "MCX.example", 1):           document.KindGroup,
		} {
			if got, err := r.Lookup(path, ids.UserA); err != nil || len(got) != 1 || got[0].Kind != want || got[0].Selector != path || got[0].Element.Exists() {
				r.Errorf("%s: got %+v, %v, want one %s", path, got, err, want)
			}
		}
		for path, want := range map[string]string{
			profiles + ids.UserA + "/": profilePath, profiles + ids.UserA: profilePath, profiles: profilePath, "org.3gpp.mcptt.user-profile/": profilePath,
			"org.openmobilealliance.groups/global/byGroupID/": groupPath + document.GroupPath(ids.GroupB).String(),
		} {
			got := ""
			for _, m := range must(r.Lookup(path, ids.UserA)) {
				got += m.Selector
			}
			if got != want {
				r.Errorf("%s: got %s, want %s", path, got, want)
			}
		}
		keys, _, _ := strings.Cut(keysPath, "/~~/")
		for _, path := range []string{
			keysPath,
			keys + "/%7E%7e/group/list-service/k%3AGKTPs%3Fxmlns(k%3D" + body.NSGKTP + ")",
			keys + `/~~/*[1]/list-service%5B@uri="` + ids.GroupA + `"%5D/k:GKTPs?xmlns(a=b)xmlns(k=` + body.NSGKTP + ")",
		} {
			if got, err := r.Lookup(path, ids.UserA); err != nil || got[0].Group != ids.GroupA || got[0].Element.Find(body.NSGKTP, "GMK-GKTPs/GKTP").Text() != "010203" {
				r.Errorf("%s: got %+v, %v", path, got, err)
			}
		}
		for path, want := range map[string]error{
			profiles + ids.UserB + "/":                      ErrForeignDocument,
			sealedForB.String():                             ErrForeignDocument,
			document.UserProfilePath(ids.UserA, 2).String(): ErrUnknownDocument,
			"org.3gpp.mcptt.user-profile/global/":           ErrUnknownDocument,
			"resource-lists/global/index":                   ErrUnknownDocument,
			"":                                              ErrUnknownDocument,
			groupPath + "/~~/group/list-service/list/entry": ErrUnknownDocument, // there are three
			groupPath + "/~~/group[2]":                      ErrUnknownDocument,
			groupPath + "/~~/group/list-service[@uri='x']":  ErrUnknownDocument,
			groupPath + "/~~/":                              ErrBadSelector,
			groupPath + "%":                                 ErrBadSelector,
			groupPath + "/~~/" + strings.Repeat("a/", 100):  ErrBadSelector,
			groupPath + strings.Repeat("a", maxHead):        ErrBadSelector,
		} {
			if _, err := r.Lookup(path, ids.UserA); !errors.Is(err, want) {
				r.Errorf("%.200s: got %v, want %v", path, err, want)
			}
		}
	})
}

func FuzzLookup(f *testing.F) {
	s := &Server{}
	s.SetDocuments(documents(document.Options{})...)
	for _, path := range []string{profilePath, keysPath, groupPath + `/~~/group/*[1][@uri="x"]`, "org.3gpp.mcptt.ue-config/users/"} {
		f.Add(path)
	}
	f.Fuzz(func(t *testing.T, path string) {
		matches, err := s.Lookup(path, ids.UserB)
		if (err == nil) == (len(matches) == 0) {
			t.Errorf("got %d matches and %v", len(matches), err)
		}
		for _, m := range matches {
			if m.Kind == document.KindUserProfile || m.Kind == document.KindUEConfig || m.Kind == document.KindGroupKeys {
				t.Errorf("user B was given user A's %s", m.Kind)
			}
			if m.Element.Exists() {
				must(xmltree.Parse(m.Element.Bytes()))
			}
		}
	})
}
