package web

import (
	"errors"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"mcxbench/mcx/keystore"
)

func TestStockClientSignsIn(t *testing.T) {
	test := func(r *rig) {
		ctx := r.oauthContext()
		provider := must(oidc.NewProvider(ctx, r.kit.Issuer))
		r.expect(Discovery, 200)
		client := oauth2.Config{ClientID: r.kit.ClientID, RedirectURL: r.kit.RedirectURI, Endpoint: provider.Endpoint(), Scopes: strings.Fields(allScopes)}
		secret := oauth2.GenerateVerifier()
		page := r.get(client.AuthCodeURL("xyz", oauth2.S256ChallengeOption(secret), oidc.Nonce("n-1"), oauth2.SetAuthURLParam("acr_values", acrPassword)))
		r.expect(AuthenticationRequest, 200)
		result := r.submit(page, r.kit.Username, r.kit.Password)
		if e := r.expect(Login, 302); e.User != ids.UserA || e.Refused || e.Routine() || result.Get("state") != "xyz" {
			r.Errorf("got %+v and %v", e, result)
		}
		token := must(client.Exchange(ctx, result.Get("code"), oauth2.VerifierOption(secret)))
		r.expect(TokenRequest, 200)

		id := must(provider.Verifier(&oidc.Config{ClientID: r.kit.ClientID}).Verify(ctx, token.Extra("id_token").(string)))
		r.expect(Discovery, 200)
		var claims struct {
			ID string `json:"mcptt_id"`
		}
		if err := id.Claims(&claims); err != nil || claims.ID != ids.UserA || id.Nonce != "n-1" {
			r.Errorf("got mcptt_id %q and nonce %q, %v", claims.ID, id.Nonce, err)
		}

		time.Sleep(r.cfg.Settings.TokenLifetime)
		fresh := must(client.TokenSource(ctx, token).Token())
		if e := r.expect(TokenRefresh, 200); !e.Routine() {
			r.Error("a refresh is not routine")
		}
		if got, err := r.VerifyToken(fresh.AccessToken); err != nil || got.User != ids.UserA || len(got.Scopes) != 5 {
			r.Errorf("got %+v, %v", got, err)
		}
	}
	bubble(t, "defaults", test)
	bubble(t, "ES256, IPv6, the store's password and other inputs", test, func(c *Config) {
		c.Settings.TokenAlgorithm, c.Endpoints.Address, c.Identities.Password = keystore.ES256, netip.IPv6Loopback(), ""
		c.Settings.LoginUserField, c.Settings.LoginPasswordField = "a", "b"
	})
	bubble(t, "host name", test, func(c *Config) { c.Endpoints.Name = "mcx.lab.example" })
}

func TestAuthenticationRequest(t *testing.T) {
	const oldScopes = "3gpp:mcptt:ptt_server 3gpp:mcptt:key_management_server 3gpp:mcptt:config_management_server 3gpp:mcptt:group_management_server"
	for name, c := range map[string]struct {
		changes  []string
		status   int
		refusal  string
		findings []string
	}{
		"old scopes":     {[]string{"scope", oldScopes + " openid", "x", "y"}, 200, "", nil},
		"own redirect":   {[]string{"redirect_uri", "com.example.ptt:/cb?a=1"}, 200, "", nil},
		"sparse":         {[]string{"scope", "openid", "state", "", "acr_values", ""}, 200, "", []string{"warning: scope", "warning: state", "warning: acr_values"}},
		"no openid":      {[]string{"scope", oldScopes}, 200, "", []string{"want one with openid"}},
		"plain":          {[]string{"code_challenge_method", "plain"}, 200, "", []string{"warning: code_challenge_method"}},
		"padded":         {[]string{"code_challenge", challenge + "="}, 200, "", []string{"RFC 7636 4.2"}},
		"no PKCE":        {[]string{"code_challenge", ""}, 302, "invalid_request", []string{"code_challenge: got none"}},
		"unknown method": {[]string{"code_challenge_method", "S1"}, 302, "invalid_request", []string{`got "S1"`}},
		"implicit":       {[]string{"response_type", "token"}, 302, "unsupported_response_type", []string{`got "token"`}},
		"no prompt":      {[]string{"prompt", "none"}, 302, "login_required", nil},
		"three faults":   {[]string{"client_id", "x", "redirect_uri", "", "response_type", ""}, 400, "", []string{"client_id", "redirect_uri", "response_type"}},
	} {
		bubble(t, name, func(r *rig) {
			form := r.authenticationRequest(c.changes...)
			for _, res := range []reply{r.get(r.Endpoints().Authorization() + "?" + form.Encode()), r.post(r.Endpoints().Authorization(), form)} {
				e := r.expect(AuthenticationRequest, c.status, c.findings...)
				if got := redirected(res).Get("error"); got != c.refusal || res.status != c.status || e.Refused != (c.status != 200) {
					r.Errorf("got %d with error %q and %+v, want %d with %q", res.status, got, e, c.status, c.refusal)
				}
			}
		})
	}
	bubble(t, "repeated parameter", func(r *rig) {
		r.get(r.Endpoints().Authorization() + "?state=2&" + r.authenticationRequest().Encode())
		r.expect(AuthenticationRequest, 302, "state: got more than one")
	})
	bubble(t, "registered redirect", func(r *rig) {
		r.signIn()
		r.post(r.Endpoints().Authorization(), r.authenticationRequest("redirect_uri", "app:/other"))
		r.expect(AuthenticationRequest, 400, `want "app:/cb?a=1"`)
	}, func(c *Config) { c.Settings.RedirectURI = "app:/cb?a=1" })
	bubble(t, "PKCE not required", func(r *rig) {
		page := r.post(r.Endpoints().Authorization(), r.authenticationRequest("code_challenge", ""))
		r.post(r.Endpoints().Token(), r.tokenRequest(r.submit(page, ids.Username, password).Get("code"), "code_verifier", ""))
		r.expect(AuthenticationRequest, 200, "warning: code_challenge")
		r.expect(Login, 302)
		r.expect(TokenRequest, 200)
	}, func(c *Config) { c.Settings.RequirePKCE = false })
}

func TestLogin(t *testing.T) {
	bubble(t, "wrong password", func(r *rig) {
		page := r.loginPage()
		result := r.submit(page, ids.Username, wrongPassword)
		if e := r.expect(Login, 302, "password: got a wrong one"); !e.Refused || e.User != "" || result.Get("error") != "access_denied" || result.Has("code") {
			r.Errorf("got %+v and %v", e, result)
		}
		r.submit(page, password, ids.Username)
		r.expect(Login, 302, "user name: got "+masked, "password")
		if result := r.submit(page, ids.Username, password); !result.Has("code") {
			r.Errorf("a second try got %v", result)
		}
	})
	bubble(t, "client that does not read the form", func(r *rig) {
		credentials := url.Values{"username": {ids.Username}, "password": {password}}
		r.post(r.Endpoints().Authorization(), credentials)
		r.expect(Login, 400, "an authentication request first")
		r.loginPage()
		code := redirected(r.post(r.Endpoints().Authorization(), credentials)).Get("code")
		r.expect(Login, 302)
		r.post(r.Endpoints().Token(), r.tokenRequest(code))
		r.expect(TokenRequest, 200)
	})
	// The rig's audit fails this test if any of these shows.
	bubble(t, "password in odd places", func(r *rig) {
		r.loginPage()
		e := r.Endpoints()
		for _, secret := range []string{password, wrongPassword} {
			for _, path := range []string{loginPath, "/idms/token", "/elsewhere"} {
				target := e.Origin() + path
				r.get(target + "?pwd=" + url.QueryEscape(secret))
				r.do(e.HTTPSPort, "POST", target, "user=a&password="+secret, "Content-Type", formType)
				r.do(e.HTTPSPort, "POST", target, `{"password":"`+secret+`"}`, "Content-Type", "application/json", "X-Password", secret)
				r.do(e.HTTPSPort, "POST", target, "--b\r\nContent-Disposition: form-data; name=password\r\n\r\n"+secret+"\r\n--b--")
				r.post(strings.Replace(target, "//", "//"+url.UserPassword(ids.Username, secret).String()+"@", 1), nil)
			}
			r.post(e.Origin()+loginPath, url.Values{"pin": {secret}})
		}
	})
}

func TestTokenRequest(t *testing.T) {
	for name, c := range map[string]struct {
		changes  []string
		refusal  string
		findings []string
	}{
		"wrong verifier": {[]string{"code_verifier", strings.Repeat("a", 43)}, "invalid_grant", []string{"RFC 7636 4.6"}},
		"no verifier":    {[]string{"code_verifier", ""}, "invalid_request", []string{"code_verifier: got none"}},
		"unknown code":   {[]string{"code", "x"}, "invalid_grant", []string{"not issued"}},
		"no code":        {[]string{"code", ""}, "invalid_request", []string{"code: got none"}},
		"password grant": {[]string{"grant_type", "password"}, "unsupported_grant_type", []string{"grant_type"}},
		"all at once": {[]string{"client_id", "x", "redirect_uri", "a:b", "code_verifier", "short"}, "invalid_client",
			[]string{"client_id", "redirect_uri", "RFC 7636 4.1", "RFC 7636 4.6"}},
	} {
		bubble(t, name, func(r *rig) {
			res := r.post(r.Endpoints().Token(), r.tokenRequest(r.code(), c.changes...))
			r.expect(TokenRequest, 400, c.findings...)
			if got := decode[tokenError](res).Error; got != c.refusal {
				r.Errorf("got %q, want %q", got, c.refusal)
			}
		})
	}
	bubble(t, "reused code", func(r *rig) {
		form := r.tokenRequest(r.code())
		first := r.post(r.Endpoints().Token(), form)
		r.expect(TokenRequest, 200)
		r.post(r.Endpoints().Token(), form)
		r.expect(TokenRequest, 400, "already used")
		if _, err := r.VerifyToken(decode[tokenResponse](first).AccessToken); !errors.Is(err, ErrTokenRevoked) || first.header.Get("Cache-Control") != "no-store" {
			r.Errorf("got %v and %v", err, first.header)
		}
	})
	bubble(t, "stale code", func(r *rig) {
		form := r.tokenRequest(r.code())
		time.Sleep(codeLifetime + time.Second)
		r.post(r.Endpoints().Token(), form)
		r.expect(TokenRequest, 400, "10m1s ago")
	})
	bubble(t, "method and media type", func(r *rig) {
		form := r.tokenRequest(r.code()).Encode()
		r.get(r.Endpoints().Token() + "?" + form)
		r.expect(TokenRequest, 405, "method")
		r.do(r.Endpoints().HTTPSPort, "POST", r.Endpoints().Token(), form, "Content-Type", "text/plain")
		r.expect(TokenRequest, 200, "Content-Type")
	})
	bubble(t, "refresh", func(r *rig) {
		tokens := r.signIn()
		refresh := func(token, scope string) reply {
			return r.post(r.Endpoints().Token(), url.Values{"grant_type": {"refresh_token"}, "refresh_token": {token}, "scope": {scope}})
		}
		refresh(tokens.AccessToken, "")
		if e := r.expect(TokenRefresh, 400, "the access_token in place of the refresh_token"); e.Routine() {
			r.Error("a refused refresh is routine")
		}
		refresh(tokens.RefreshToken, "admin")
		r.expect(TokenRefresh, 400, "scope")
		if got := must(r.VerifyToken(decode[tokenResponse](refresh(tokens.RefreshToken, "openid")).AccessToken)); len(got.Scopes) != 1 {
			r.Errorf("got the scopes %v, want openid alone", got.Scopes)
		}
	})
}

// badTokens returns a token of each kind that must be refused. It lets time pass.
func badTokens(r *rig) map[string]error {
	expired := r.signIn().AccessToken
	time.Sleep(r.cfg.Settings.TokenLifetime)
	good := r.signIn()
	parts := strings.Split(good.AccessToken, ".")
	elsewhere := newRig(r.T, func(c *Config) { c.Endpoints.HTTPSPort = 9 })
	stranger := newRig(r.T, func(c *Config) { c.Store, c.Settings.TokenAlgorithm = keystore.New(), keystore.ES256 })
	return map[string]error{
		"":                             ErrTokenMissing,
		expired:                        ErrTokenExpired,
		good.IDToken:                   ErrNotAccessToken,
		good.RefreshToken:              ErrNotAccessToken,
		"opaque":                       ErrTokenForeign,
		elsewhere.signIn().AccessToken: ErrTokenForeign,
		stranger.signIn().AccessToken:  ErrTokenForeign,
		// A signature from another token, and the algorithm "none".
		parts[0] + "." + parts[1] + "." + strings.Split(expired, ".")[2]: ErrTokenForeign,
		"eyJhbGciOiJub25lIn0." + parts[1] + ".":                          ErrTokenForeign,
	}
}

func TestBadTokensAreRefusedEverywhere(t *testing.T) {
	bubble(t, "each", func(r *rig) {
		for token, want := range badTokens(r) {
			if _, err := r.VerifyToken(token); !errors.Is(err, want) {
				r.Errorf("got %v, want %v", err, want)
			}
			for _, c := range []struct {
				kind         Kind
				method, path string
			}{
				{KMSInit, "POST", "/keymanagement/identity/v1/init"},
				{KMSKeyProv, "POST", "/keymanagement/identity/v1/keyprov"},
				{DocumentGet, "GET", "/org.3gpp.mcptt.service-config/global/service-config.xml"},
			} {
				res := r.proxied(token, c.method, c.path, "")
				r.expect(c.kind, 401, "Authorization: got "+describeToken(want))
				got := res.header.Get("WWW-Authenticate")
				if !strings.HasPrefix(got, "Bearer") || strings.Contains(got, "invalid_token") != (token != "") || strings.Contains(string(res.body), "<") {
					r.Errorf("got the challenge %q and the body %s", got, res.body)
				}
			}
		}
	})
}

func TestTokensOutliveTheServerAndFollowItsClock(t *testing.T) {
	gnss := time.Date(2020, 6, 1, 0, 0, 0, 0, time.UTC)
	same := func(c *Config) { c.Endpoints.HTTPSPort, c.Now = 8443, func() time.Time { return gnss } }
	bubble(t, "next case", func(r *rig) {
		token := r.signIn().AccessToken
		r.Close()
		if got, err := newRig(r.T, same).VerifyToken(token); err != nil || !got.Expiry.Equal(gnss.Add(12*time.Hour)) {
			r.Errorf("got %+v, %v", got, err)
		}
	}, same)
}
