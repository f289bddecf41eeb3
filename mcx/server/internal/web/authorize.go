package web

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
)

const (
	formType    = "application/x-www-form-urlencoded"
	acrPassword = "3gpp:acr:password"
	// clauseProfile is the MCX profile of OpenID Connect, known to us only through implementations.
	clauseProfile = "TS 33.180 B.4.2.2"
	clauseOIDC    = "OpenID Connect Core 3.1.2.1"
)

var authorizationParameters = []string{
	"response_type", "client_id", "redirect_uri", "scope", "state", "nonce", "acr_values", "code_challenge", "code_challenge_method",
}

// serviceScopes gives each scope that an MCPTT client needs, then its Rel-13 name.
var serviceScopes = [][2]string{
	{"3gpp:mc:ptt_service", "3gpp:mcptt:ptt_server"},
	{"3gpp:mc:ptt_key_management_service", "3gpp:mcptt:key_management_server"},
	{"3gpp:mc:ptt_config_management_service", "3gpp:mcptt:config_management_server"},
	{"3gpp:mc:ptt_group_management_service", "3gpp:mcptt:group_management_server"},
}

// pkceText is the syntax of both a code verifier and a code challenge (RFC 7636 4.1, 4.2).
var pkceText = regexp.MustCompile(`^[A-Za-z0-9._~-]{43,128}$`)

const pkceSyntax = "43 to 128 letters, digits and -._~"

// grant is an authentication request on its way to becoming tokens.
type grant struct {
	id                         string // in the login form's action, and in the tokens
	redirect                   string
	scope, state, nonce        string
	challenge, challengeMethod string

	// These change under the server's lock.
	code     string // empty until the user has logged in
	loggedIn time.Time
	redeemed bool
	revoked  bool
}

// parseForm reads form encoding. Unlike url.ParseQuery it takes a semicolon as
// data, and keeps what it cannot unescape; ok is false if there was any such.
func parseForm(encoded string) (form url.Values, ok bool) {
	form, ok = url.Values{}, true
	for pair := range strings.SplitSeq(encoded, "&") {
		if _, err := url.QueryUnescape(pair); err != nil {
			ok = false
		}
		// A parameter with no value counts as left out (RFC 6749 3.1).
		if name, value, _ := strings.Cut(pair, "="); value != "" {
			form.Add(unescapeForm(name), unescapeForm(value))
		}
	}
	return form, ok
}

// form returns the parameters of a POST's body or a GET's query, noting faults in their encoding.
func (x *exchange) form(clause string) url.Values {
	encoded := x.req.URL.RawQuery
	if x.req.Method == http.MethodPost {
		encoded = string(x.req.body)
		if x.req.mediaType() != formType {
			x.fail("Content-Type", shown(x.req.Header.Get("Content-Type")), formType, clause)
		}
	}
	form, ok := parseForm(encoded)
	if !ok {
		x.fail("parameters", "a % that starts no escape", formType, "RFC 6749 appendix B")
	}
	return form
}

// repeats notes each of the named parameters that comes more than once, and reports whether any does.
func (x *exchange) repeats(form url.Values, names []string, clause string) bool {
	found := false
	for _, name := range names {
		if len(form[name]) > 1 {
			x.fail(name, "more than one", "one", clause)
			found = true
		}
	}
	return found
}

func (s *Server) serveAuthorization(x *exchange) {
	if !x.allow("TS 24.482 6.2.1", http.MethodGet, http.MethodPost) {
		return
	}
	if g := s.authorize(x, x.form(clauseOIDC)); g != nil {
		s.showLoginForm(x, g)
	}
}

// authorize checks an authentication request, and either refuses it or returns a new grant.
func (s *Server) authorize(x *exchange, form url.Values) *grant {
	g := &grant{
		id: rand.Text(), redirect: form.Get("redirect_uri"),
		scope: form.Get("scope"), state: form.Get("state"), nonce: form.Get("nonce"),
		challenge: form.Get("code_challenge"), challengeMethod: form.Get("code_challenge_method"),
	}
	known := s.checkClient(x, form)
	refusal := ""
	if x.repeats(form, authorizationParameters, "RFC 6749 3.1") {
		refusal = "invalid_request"
	}
	if t := form.Get("response_type"); t != "code" {
		x.fail("response_type", shown(t), `"code"`, "RFC 6749 4.1.1")
		if refusal = "unsupported_response_type"; t == "" {
			refusal = "invalid_request"
		}
	}
	checkScope(x, g.scope)
	if g.state == "" {
		x.warn("state", "none", "a value that ties the response to the request", "RFC 6749 4.1.1; "+clauseProfile)
	}
	if acr := form.Get("acr_values"); !slices.Contains(strings.Fields(acr), acrPassword) {
		x.warn("acr_values", shown(acr), acrPassword, clauseProfile)
	}
	if !s.checkChallenge(x, g) {
		refusal = "invalid_request"
	}
	if refusal == "" && form.Get("prompt") == "none" {
		refusal = "login_required" // we keep no sessions (OpenID Connect Core 3.1.2.6)
	}

	switch {
	case !known:
		x.refuse(http.StatusBadRequest) // never by redirection (RFC 6749 4.1.2.1)
	case refusal != "":
		x.redirectError(g, refusal)
	default:
		s.remember(g)
		return g
	}
	return nil
}

func (s *Server) remember(g *grant) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.grants = append(s.grants, g); len(s.grants) > maxGrants {
		s.grants = s.grants[1:]
	}
}

// checkClient reports whether the client and its redirect URI can be trusted.
func (s *Server) checkClient(x *exchange, form url.Values) bool {
	before := len(x.Findings)
	if id := form.Get("client_id"); id != s.cfg.Identities.OAuthClient {
		x.fail("client_id", shown(id), shown(s.cfg.Identities.OAuthClient), "TS 24.482 6.2.1")
	}
	redirect, registered := form.Get("redirect_uri"), s.cfg.Settings.RedirectURI
	if u, err := url.Parse(redirect); registered != "" && redirect != registered {
		x.fail("redirect_uri", shown(redirect), shown(registered), clauseOIDC)
	} else if err != nil || !u.IsAbs() || strings.Contains(redirect, "#") {
		x.fail("redirect_uri", shown(redirect), "an absolute URI with no fragment", clauseOIDC+"; RFC 6749 3.1.2")
	}
	return len(x.Findings) == before
}

func checkScope(x *exchange, scope string) {
	scopes := strings.Fields(scope)
	if !slices.Contains(scopes, "openid") {
		x.fail("scope", shown(scope), "one with openid", clauseOIDC)
	}
	var missing []string
	for _, names := range serviceScopes {
		if !slices.Contains(scopes, names[0]) && !slices.Contains(scopes, names[1]) {
			missing = append(missing, names[0])
		}
	}
	if len(missing) > 0 {
		x.warn("scope", shown(scope), "one with "+strings.Join(missing, " "), clauseProfile)
	}
}

// checkChallenge reports whether the request's use of PKCE lets it go on.
func (s *Server) checkChallenge(x *exchange, g *grant) bool {
	if g.challenge == "" {
		note := x.warn
		if s.cfg.Settings.RequirePKCE {
			note = x.fail
		}
		note("code_challenge", "none", "a PKCE challenge", "RFC 7636 4.4.1; "+clauseProfile)
		return !s.cfg.Settings.RequirePKCE
	}
	if !pkceText.MatchString(g.challenge) {
		x.fail("code_challenge", shown(g.challenge), pkceSyntax, "RFC 7636 4.2")
	}
	switch g.challengeMethod {
	case "S256":
	case "", "plain":
		x.warn("code_challenge_method", shown(g.challengeMethod), `"S256"`, "RFC 7636 4.2; "+clauseProfile)
	default:
		x.fail("code_challenge_method", shown(g.challengeMethod), `"S256"`, "RFC 7636 4.3")
		return false
	}
	return true
}

// redirect sends the authentication response, keeping any query that the redirect URI has (RFC 6749 3.1.2).
func (x *exchange) redirect(g *grant, result url.Values) {
	if g.state != "" {
		result.Set("state", g.state)
	}
	separator := "?"
	if strings.Contains(g.redirect, "?") {
		separator = "&"
	}
	x.header.Set("Location", g.redirect+separator+result.Encode())
	x.header.Set("Cache-Control", "no-store")
	x.reply(http.StatusFound, "", nil)
}

func (x *exchange) redirectError(g *grant, code string) {
	result := url.Values{"error": {code}}
	if reasons := x.reasons(); reasons != "" {
		result.Set("error_description", reasons)
	}
	x.Refused = true
	x.redirect(g, result)
}
