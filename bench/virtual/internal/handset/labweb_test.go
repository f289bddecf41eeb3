package handset

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/kms"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/provision"
)

const accessToken = "the-access-token"

var authority = store.KMS(ids.KMS, mikey.UIDRaw)

// web is the scripted identity server, KMS and XCAP server.
type web struct {
	*lab
	request url.Values // the authentication request
}

func startWeb(l *lab, e provision.Endpoints) {
	server := &http.Server{Handler: &web{lab: l}, ReadHeaderTimeout: time.Minute}
	config := &tls.Config{Certificates: []tls.Certificate{must(store.ServerCertificate("", e.Address))}}
	for _, port := range []uint16{e.HTTPSPort, e.ProxyPort} {
		listener := tls.NewListener(must(l.network.Listen(netip.AddrPortFrom(e.Address, port))), config)
		go func() { _ = server.Serve(listener) }()
	}
	l.t.Cleanup(func() { server.Close() })
}

func (w *web) ServeHTTP(out http.ResponseWriter, r *http.Request) {
	how := "direct"
	if r.URL.IsAbs() {
		how = "proxied"
	}
	if r.Header.Get("Authorization") == "Bearer "+accessToken {
		how += " with token"
	}
	w.note("%s %s %s", r.Method, strings.TrimPrefix(r.URL.Path, kms.RootPath), how)
	switch path := r.URL.Path; {
	case path == provision.AuthorizationPath:
		w.check(r.ParseForm())
		w.request = r.Form
		w.note("challenge method %q", r.Form.Get("code_challenge_method"))
		fmt.Fprint(out, `<!DOCTYPE html><P>Sign&nbsp;in<FORM method=post action="login"><input name=n><br>`+
			`<input type=password name=p required><input type=hidden name=h value="a&amp;b"></FORM>`)
	case path == "/idms/login":
		if r.FormValue("n") != ids.Username || r.FormValue("p") != ids.Password || r.FormValue("h") != "a&b" {
			out.WriteHeader(http.StatusForbidden)
			return
		}
		http.Redirect(out, r, w.request.Get("redirect_uri")+"?code=c&state="+w.request.Get("state"), http.StatusFound)
	case path == provision.TokenPath:
		sum := sha256.Sum256([]byte(r.FormValue("code_verifier")))
		w.note("verifier fits %t", base64.RawURLEncoding.EncodeToString(sum[:]) == w.request.Get("code_challenge"))
		fmt.Fprintf(out, `{"access_token":%q,"token_type":"Bearer","id_token":%q}`, accessToken,
			idToken(w.config.Kit, map[string]any{"nonce": w.request.Get("nonce")}))
	case strings.HasPrefix(path, kms.RootPath):
		protection := w.config.Kit.KMSProtection(ids.UserA)
		request := must(kms.ParseRequest(must(io.ReadAll(r.Body)), protection))
		res := kms.Response{UserURI: ids.UserA, KMSURI: ids.KMS, Time: time.Now(), URL: request.URL}
		if path == kms.InitPath {
			res.Certificate = kms.NewCertificate(authority.Certificate())
		} else {
			res.KeySets = []kms.KeySet{kms.NewKeySet(authority.Certificate(), must(authority.KeySet(ids.UserA, time.Now())))}
		}
		must(out.Write(must(res.Marshal(protection))))
	default:
		for _, file := range must(w.docs.Files()) {
			if file.Selector == must(document.ParseSelector(path[1:])) {
				must(out.Write(file.Data))
			}
		}
	}
}

// idToken returns a good ID token but for the claims given.
func idToken(kit provision.Kit, claims map[string]any) string {
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: store.TokenKey(keystore.ES256)}, nil))
	now := time.Now().Unix()
	good := map[string]any{"iss": kit.Issuer, "sub": "a", "aud": kit.ClientID, "iat": now, "exp": now + 600, "mcptt_id": ids.UserA}
	return must(jwt.Signed(signer).Claims(good).Claims(claims).Serialize())
}
