package web

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"golang.org/x/oauth2"

	"mcxbench/instruments/network/memnet"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/provision"
	"mcxbench/mcx/xmltree"
)

const (
	password      = "right pass&word/é"
	wrongPassword = "wrong-guess"
	verifier      = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk" // RFC 7636 appendix B
	challenge     = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
	allScopes     = "openid 3gpp:mc:ptt_service 3gpp:mc:ptt_key_management_service 3gpp:mc:ptt_config_management_service 3gpp:mc:ptt_group_management_service"
)

var (
	store = keystore.New() // shared by every bubble
	ids   = mcx.Identities{Password: password}.WithDefaults()
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// rig is a server, a handset's kit, and all that the server reported.
type rig struct {
	*testing.T
	*Server
	kit provision.Kit

	seen    sync.Mutex
	events  []Event
	taken   int
	traffic []mcx.Traffic
}

// bubble runs a test on fake time and an in-memory network.
func bubble(t *testing.T, name string, test func(*rig), changes ...func(*Config)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(newRig(t, changes...)) }) })
}

func newRig(t *testing.T, changes ...func(*Config)) *rig {
	r := &rig{T: t}
	cfg := Config{
		Network: memnet.New(), Endpoints: provision.Endpoints{Address: netip.MustParseAddr("127.0.0.1")},
		Store: store, Identities: ids, Settings: provision.DefaultSettings(),
		OnEvent:   func(e Event) { r.seen.Lock(); defer r.seen.Unlock(); r.events = append(r.events, e) },
		OnTraffic: func(x mcx.Traffic) { r.seen.Lock(); defer r.seen.Unlock(); r.traffic = append(r.traffic, x) },
	}
	for _, change := range changes {
		change(&cfg)
	}
	r.Server = must(Start(cfg))
	t.Cleanup(func() { r.Close(); r.audit() })
	options := provision.Options{Settings: cfg.Settings}
	r.kit = must(provision.NewKit(cfg.Store, cfg.Identities, r.Endpoints(), options))
	r.SetDocuments(documents(options.DocumentOptions(r.Endpoints()))...)
	return r
}

func documents(o document.Options) []document.File {
	keys := document.File{Selector: document.GroupKeysPath(ids.GroupA)}
	keys.User = ids.UserA
	keys.Data = must(document.GroupKeys{Group: ids.GroupA, GMKs: []body.GKTP{{ID: "1", Message: []byte{1, 2, 3}}}}.Marshal())
	return append(must(document.Defaults(ids, o).Files()), keys)
}

// audit checks, after every test, that no secret was reported and that the clear traffic is good HTTP.
func (r *rig) audit() {
	reported := fmt.Appendf(nil, "%+v", r.events)
	for _, x := range r.traffic {
		reported = slices.Concat(reported, x.Wire, x.Clear, []byte(x.Summary))
		if !x.From.IsValid() || !x.To.IsValid() || (x.Protocol == mcx.TLS) != (x.Clear == nil) || (x.Protocol == mcx.HTTP) != (x.Wire == nil) {
			r.Errorf("got the traffic %+v", x)
		}
		if x.Protocol == mcx.HTTP && x.Inbound {
			if err := wellFormed(x.Clear); err != nil {
				r.Errorf("%q: %v", x.Clear, err)
			}
		}
	}
	for _, secret := range []string{password, "pass&word", wrongPassword, string(r.kit.TrK.Key[:]), string(r.kit.InK.Key[:])} {
		for _, form := range []string{
			secret, url.QueryEscape(secret), fmt.Sprintf("%x", secret), fmt.Sprintf("%X", secret),
			base64.StdEncoding.EncodeToString([]byte(secret)), base64.StdEncoding.EncodeToString([]byte(ids.Username + ":" + secret)),
		} {
			if bytes.Contains(reported, []byte(form)) {
				r.Errorf("the secret %q was reported", form)
			}
		}
	}
}

func wellFormed(request []byte) error {
	in := bufio.NewReader(bytes.NewReader(request))
	req, err := http.ReadRequest(in)
	if err == nil {
		_, err = io.ReadAll(req.Body)
	}
	if rest, _ := io.ReadAll(in); err == nil && len(rest) > 0 {
		err = fmt.Errorf("%d octets follow the request", len(rest))
	}
	return err
}

// expect takes the next event and checks it. Each finding is given as a part of
// its text, after "warning: " if it is one.
func (r *rig) expect(kind Kind, status int, findings ...string) Event {
	r.Helper()
	r.seen.Lock()
	defer r.seen.Unlock()
	if r.taken == len(r.events) {
		r.Fatalf("got no event, want the %s", kind)
	}
	e := r.events[r.taken]
	r.taken++
	matches := func(f mcx.Finding, want string) bool {
		text, warning := strings.CutPrefix(want, "warning: ")
		return f.Warning == warning && strings.Contains(f.String(), text) && f.Got != "" && f.Want != "" && f.Clause != ""
	}
	if e.Kind != kind || e.Status != status || e.Err != nil || !slices.EqualFunc(e.Findings, findings, matches) {
		r.Errorf("got %+v\nwant the %s with status %d and findings %q", e, kind, status, findings)
	}
	return e
}

func (r *rig) tlsConfig() *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(r.kit.CA)
	return &tls.Config{RootCAs: roots, ServerName: r.Endpoints().Host()}
}

func (r *rig) dial(port uint16) net.Conn {
	c := must(r.cfg.Network.Dial(r.Context(), netip.AddrPort{}, netip.AddrPortFrom(r.Endpoints().Address, port).String()))
	r.Cleanup(func() { c.Close() })
	return c
}

// client connects to one port of the rig, whatever the URL, and follows no redirection.
func (r *rig) client(port uint16) *http.Client {
	return &http.Client{
		Transport: &http.Transport{
			TLSClientConfig: r.tlsConfig(), DisableKeepAlives: true,
			DialContext: func(context.Context, string, string) (net.Conn, error) { return r.dial(port), nil },
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

type reply struct {
	status int
	header http.Header
	body   []byte
}

func (r *rig) do(port uint16, method, target, content string, header ...string) reply {
	r.Helper()
	req := must(http.NewRequest(method, target, strings.NewReader(content)))
	for field := range slices.Chunk(header, 2) {
		req.Header.Set(field[0], field[1])
	}
	res, err := r.client(port).Do(req)
	if err != nil {
		r.Fatal(err)
	}
	defer res.Body.Close()
	return reply{res.StatusCode, res.Header, must(io.ReadAll(res.Body))}
}

func (r *rig) post(target string, form url.Values) reply {
	return r.do(r.Endpoints().HTTPSPort, "POST", target, form.Encode(), "Content-Type", formType)
}

func (r *rig) get(target string) reply { return r.do(r.Endpoints().HTTPSPort, "GET", target, "") }

// proxied sends a request with a token to the proxy.
func (r *rig) proxied(token, method, path, content string, header ...string) reply {
	if token != "" {
		header = append(header, "Authorization", "Bearer "+token)
	}
	return r.do(r.Endpoints().ProxyPort, method, r.Endpoints().XCAPRoot()+strings.TrimPrefix(path, "/"), content, header...)
}

// with returns the form with each name set to the value after it, or removed if that is empty.
func with(form url.Values, changes ...string) url.Values {
	for change := range slices.Chunk(changes, 2) {
		if form.Set(change[0], change[1]); change[1] == "" {
			form.Del(change[0])
		}
	}
	return form
}

func (r *rig) authenticationRequest(changes ...string) url.Values {
	return with(url.Values{
		"response_type": {"code"}, "client_id": {r.kit.ClientID}, "redirect_uri": {r.kit.RedirectURI}, "scope": {allScopes},
		"state": {"s t"}, "acr_values": {acrPassword}, "code_challenge": {challenge}, "code_challenge_method": {"S256"},
	}, changes...)
}

func (r *rig) tokenRequest(code string, changes ...string) url.Values {
	return with(url.Values{
		"grant_type": {"authorization_code"}, "code": {code}, "client_id": {r.kit.ClientID},
		"redirect_uri": {r.kit.RedirectURI}, "code_verifier": {verifier},
	}, changes...)
}

// submit fills in a login page as a browser would, and returns the parameters of the redirection.
func (r *rig) submit(page reply, user, password string) url.Values {
	form := must(xmltree.Parse(page.body)).Find("", "body/form")
	action, _ := form.Attr("action")
	names := form.Values("", "//input/@name")
	return redirected(r.post(action, url.Values{names[0]: {user}, names[1]: {password}}))
}

func redirected(res reply) url.Values { return must(url.Parse(res.header.Get("Location"))).Query() }

func (r *rig) loginPage() reply {
	page := r.get(r.Endpoints().Authorization() + "?" + r.authenticationRequest().Encode())
	r.expect(AuthenticationRequest, 200)
	return page
}

func (r *rig) code() string {
	code := r.submit(r.loginPage(), r.kit.Username, r.kit.Password).Get("code")
	r.expect(Login, 302)
	return code
}

func decode[T any](res reply) (value T) {
	must(0, json.Unmarshal(res.body, &value))
	return value
}

func (r *rig) signIn() tokenResponse {
	res := r.post(r.Endpoints().Token(), r.tokenRequest(r.code()))
	r.expect(TokenRequest, 200)
	return decode[tokenResponse](res)
}

func (r *rig) oauthContext() context.Context {
	return context.WithValue(r.Context(), oauth2.HTTPClient, r.client(r.Endpoints().HTTPSPort))
}
