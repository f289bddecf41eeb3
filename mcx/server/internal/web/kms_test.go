package web

import (
	"strings"
	"testing"
	"time"

	"mcxbench/mcx/kms"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/provision"
)

func (r *rig) kmsRequest(path string, change func(*kms.Request)) string {
	q := kms.Request{UserURI: ids.UserA, KMSURI: ids.KMS, Time: time.Now(), URL: r.Endpoints().KMS() + path}
	if change != nil {
		change(&q)
	}
	return string(must(q.Marshal(r.kit.KMSProtection(ids.UserA))))
}

func TestKMSGivesWorkingKeys(t *testing.T) {
	test := func(r *rig) {
		token, p := r.signIn().AccessToken, r.kit.KMSProtection(ids.UserA)
		// Straight to the KMS with no body, then through the proxy with one.
		initial := must(kms.ParseResponse(r.do(r.Endpoints().HTTPSPort, "POST", r.Endpoints().KMS()+kms.InitPath, "", "Authorization", "bearer "+token).body, p))
		if e := r.expect(KMSInit, 200); e.Proxied || initial.URL != r.Endpoints().KMS()+kms.InitPath || initial.Signed == p.Options.Unsigned {
			r.Errorf("got %+v and %+v", e, initial)
		}
		later := time.Date(2020, 6, 1, 0, 0, 0, 0, time.UTC)
		for path, at := range map[string]time.Time{kms.KeyProvPath: time.Now(), kms.Selection{User: ids.UserA, Time: later}.Path(): later} {
			keyProv := must(kms.ParseResponse(r.proxied(token, "POST", path, r.kmsRequest(path, nil), "Content-Type", kms.ContentType).body, p))
			if e := r.expect(KMSKeyProv, 200); !e.Proxied || e.User != ids.UserA {
				r.Errorf("got %+v", e)
			}
			csk := mikey.NewKey(mikey.CSK)
			message := must(must(initial.Certificate.Identity(keyProv.KeySets...)).Seal(csk, ids.PSI, at, mikey.Options{}))
			if got, err := must(r.KMS().Identity(ids.PSI, at)).Open(message, ids.UserA); err != nil || got.Key.Secret != csk.Secret {
				r.Errorf("at %v the server opened %v, %v, want %v", at, got.Key, err, csk)
			}
		}
	}
	bubble(t, "defaults", test)
	bubble(t, "bare", test, func(c *Config) {
		c.Settings.KMSWrap, c.Settings.KMSSign, c.Settings.KMSUIDForm = false, provision.Unsigned, mikey.UIDHex
	})
	bubble(t, "the handset's own TrK", test, func(c *Config) {
		c.Settings.TrK, c.Settings.KMSSign = strings.Repeat("5a", 32), provision.SignWithTrK
	})
}

func TestKMSFindings(t *testing.T) {
	bubble(t, "each", func(r *rig) {
		token, path := r.signIn().AccessToken, kms.KeyProvPath
		for _, c := range []struct {
			method, path, body string
			status             int
			findings           []string
		}{
			{"GET", path, "", 405, []string{"method"}},
			{"POST", kms.Selection{User: ids.UserB}.Path(), "", 403, []string{`keys of "` + ids.UserB}},
			{"POST", path + "/" + ids.UserA + "/now", "", 400, []string{"16 hex digits"}},
			{"POST", path, r.kmsRequest(path, func(q *kms.Request) { q.UserURI = ids.UserB }), 403, []string{"UserUri"}},
			{"POST", path, strings.Replace(r.kmsRequest(path, nil), "2000-", "2001-", 1), 403, []string{"signature: got"}},
			{"POST", path, "<KmsRequest", 400, []string{"body"}},
			{"POST", path, strings.Repeat("<a>", 5000), 400, []string{"limit"}},
			{"POST", path, r.kmsRequest(kms.InitPath, func(q *kms.Request) { q.KMSURI, q.Time = "other", q.Time.Add(time.Hour) }), 200,
				[]string{"warning: KmsUri", "warning: Time", "warning: ClientReqUrl"}},
		} {
			res := r.proxied(token, c.method, c.path, c.body, "Content-Type", "application/xml; charset=utf-8")
			r.expect(KMSKeyProv, c.status, c.findings...)
			if strings.Contains(string(res.body), "KmsKeySet") != (c.status == 200) {
				r.Errorf("%d came with %s", c.status, res.body)
			}
		}
		r.proxied("", "POST", kms.Selection{User: ids.UserB}.Path(), "")
		r.expect(KMSKeyProv, 401, "Authorization", "path")
	})
}
