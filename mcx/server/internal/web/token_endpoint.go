package web

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// codeLifetime is the longest that RFC 6749 4.1.2 recommends.
const codeLifetime = 10 * time.Minute

var tokenParameters = []string{"grant_type", "code", "client_id", "redirect_uri", "code_verifier", "refresh_token", "scope"}

// tokenResponse is that of RFC 6749 5.1.
type tokenResponse struct {
	AccessToken  string `json:"access_token"`
	RefreshToken string `json:"refresh_token"`
	IDToken      string `json:"id_token"`
	TokenType    string `json:"token_type"`
	ExpiresIn    int64  `json:"expires_in"`
}

// tokenError is that of RFC 6749 5.2.
type tokenError struct {
	Error       string `json:"error"`
	Description string `json:"error_description"`
}

// tokenCheck gathers all that is wrong with a token request. The first fault names the error.
type tokenCheck struct {
	x    *exchange
	form url.Values
	code string
}

func (c *tokenCheck) refuse(code, field, got, want, clause string) {
	c.x.fail(field, got, want, clause)
	if got == "none" {
		code = "invalid_request"
	}
	if c.code == "" {
		c.code = code
	}
}

func (s *Server) serveToken(x *exchange) {
	if !x.allow("RFC 6749 3.2", http.MethodPost) {
		return
	}
	x.header.Set("Cache-Control", "no-store")
	x.header.Set("Pragma", "no-cache")
	c := &tokenCheck{x: x, form: x.form("TS 24.482 6.2.1")}
	if x.repeats(c.form, tokenParameters, "RFC 6749 3.2") {
		c.code = "invalid_request"
	}
	s.checkTokenClient(c)
	var granted claims
	switch t := c.form.Get("grant_type"); t {
	case "authorization_code":
		granted = s.redeem(c)
	case "refresh_token":
		granted = s.refresh(c)
	default:
		c.refuse("unsupported_grant_type", "grant_type", shown(t), `"authorization_code"`, "TS 24.482 6.2.1")
	}
	if c.code != "" {
		status := http.StatusBadRequest
		if _, _, basic := x.req.BasicAuth(); basic && c.code == "invalid_client" {
			status = http.StatusUnauthorized
			x.header.Set("WWW-Authenticate", `Basic realm="idms"`)
		}
		replyJSON(x, status, tokenError{c.code, x.reasons()})
		return
	}
	tokens, err := s.issue(granted)
	if err != nil {
		x.broke(err)
		return
	}
	x.User = granted.MCPTTID
	replyJSON(x, http.StatusOK, tokens)
}

// checkTokenClient takes the client ID from the body or from Basic
// authentication (RFC 6749 2.3.1). The client is public, so a secret is ignored.
func (s *Server) checkTokenClient(c *tokenCheck) {
	id := c.form.Get("client_id")
	if basic, _, ok := c.x.req.BasicAuth(); ok && id == "" {
		id = unescapeForm(basic)
	}
	if want := s.cfg.Identities.OAuthClient; id != want && (id != "" || c.x.Kind != TokenRefresh) {
		c.refuse("invalid_client", "client_id", shown(id), shown(want), "RFC 6749 4.1.3")
	}
}

// redeem spends an authorization code, whether or not the rest of the request is right.
func (s *Server) redeem(c *tokenCheck) claims {
	code := c.form.Get("code")
	var g grant
	s.mu.Lock()
	if i := slices.IndexFunc(s.grants, func(g *grant) bool { return code != "" && g.code == code }); i >= 0 {
		g = *s.grants[i]
		s.grants[i].redeemed, s.grants[i].revoked = true, g.redeemed // RFC 6749 4.1.2
	}
	s.mu.Unlock()

	const want = "the code of the authentication response"
	switch age := s.cfg.Now().Sub(g.loggedIn); {
	case code == "":
		c.refuse("invalid_request", "code", "none", want, "RFC 6749 4.1.3")
		return claims{}
	case g.code == "":
		c.refuse("invalid_grant", "code", "one that was not issued in this run", want, "RFC 6749 4.1.3")
		return claims{}
	case g.redeemed:
		c.refuse("invalid_grant", "code", "one that was already used", "each code used once", "RFC 6749 4.1.2")
	case age > codeLifetime:
		c.refuse("invalid_grant", "code", fmt.Sprintf("one issued %v ago", age.Round(time.Second)),
			fmt.Sprintf("one used within %v", codeLifetime), "RFC 6749 4.1.2")
	}
	if redirect := c.form.Get("redirect_uri"); redirect != g.redirect {
		c.refuse("invalid_grant", "redirect_uri", shown(redirect), shown(g.redirect)+", as in the authentication request", "RFC 6749 4.1.3")
	}
	checkVerifier(c, g)
	return claims{MCPTTID: s.cfg.Identities.UserA, Scope: g.scope, Nonce: g.nonce, Grant: g.id, AuthTime: g.loggedIn.Unix()}
}

func checkVerifier(c *tokenCheck, g grant) {
	if g.challenge == "" {
		return
	}
	verifier := c.form.Get("code_verifier")
	if verifier == "" {
		c.refuse("invalid_grant", "code_verifier", "none", "the verifier of the code challenge", "RFC 7636 4.5")
		return
	}
	if !pkceText.MatchString(verifier) {
		c.x.fail("code_verifier", shown(verifier), pkceSyntax, "RFC 7636 4.1")
	}
	answer, challenge := verifier, g.challenge
	if g.challengeMethod == "S256" {
		// A padded challenge has had its finding, and need not stop the exchange.
		sum := sha256.Sum256([]byte(verifier))
		answer, challenge = base64.RawURLEncoding.EncodeToString(sum[:]), strings.TrimRight(challenge, "=\r\n")
	}
	if answer != challenge {
		c.refuse("invalid_grant", "code_verifier", "one whose challenge is "+shown(answer), "one whose challenge is "+shown(challenge), "RFC 7636 4.6")
	}
}

func (s *Server) refresh(c *tokenCheck) claims {
	granted, err := s.verify(c.form.Get("refresh_token"), useRefresh)
	if err != nil {
		c.refuse("invalid_grant", "refresh_token", describeToken(err), "the refresh token of the token response", "RFC 6749 6")
		return claims{}
	}
	if scope := c.form.Get("scope"); scope != "" {
		had := strings.Fields(granted.Scope)
		if slices.ContainsFunc(strings.Fields(scope), func(name string) bool { return !slices.Contains(had, name) }) {
			c.refuse("invalid_scope", "scope", shown(scope), "no more than "+shown(granted.Scope), "RFC 6749 6")
		}
		granted.narrowed = scope
	}
	return granted
}
