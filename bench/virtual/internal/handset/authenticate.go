package handset

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

const (
	formType = "application/x-www-form-urlencoded"
	scopes   = "openid 3gpp:mc:ptt_service 3gpp:mc:ptt_key_management_service " +
		"3gpp:mc:ptt_config_management_service 3gpp:mc:ptt_group_management_service"
)

// user is someone whom the identity server has vouched for.
type user struct {
	id                   string // the MCPTT ID
	accessToken, idToken string
}

// authenticate is the OpenID Connect code flow with PKCE (TS 24.482 6.2.1).
func (c *client) authenticate(ctx context.Context, username, password string) (*user, error) {
	verifier := rand.Text() + rand.Text()
	request := url.Values{
		"response_type": {"code"},
		"client_id":     {c.kit.ClientID},
		"redirect_uri":  {c.kit.RedirectURI},
		"scope":         {scopes},
		"state":         {rand.Text()},
		"nonce":         {rand.Text()},
		"acr_values":    {"3gpp:acr:password"},
	}
	if !c.quirks.has(noPKCE) {
		challenge := sha256.Sum256([]byte(verifier))
		request.Set("code_challenge", base64.RawURLEncoding.EncodeToString(challenge[:]))
		request.Set("code_challenge_method", "S256")
	}
	res, err := c.logIn(ctx, request, username, password)
	if err != nil {
		return nil, err
	}
	code, err := authorisationCode(res, request.Get("state"))
	if err != nil {
		return nil, err
	}
	grant := url.Values{
		"grant_type":   {"authorization_code"},
		"code":         {code},
		"client_id":    request["client_id"],
		"redirect_uri": request["redirect_uri"],
	}
	switch {
	case c.quirks.has(wrongPKCEVerifier):
		grant.Set("code_verifier", rand.Text()+rand.Text())
	case !c.quirks.has(noPKCE):
		grant.Set("code_verifier", verifier)
	}
	return c.redeem(ctx, grant, request.Get("nonce"))
}

// logIn sends the authentication request, fills in the form that comes, and returns the answer to that.
func (c *client) logIn(ctx context.Context, request url.Values, username, password string) (webResponse, error) {
	endpoint, err := url.Parse(c.configured().initial.AuthEndpoint)
	if err != nil {
		return webResponse{}, err
	}
	jar, _ := cookiejar.New(nil) // It never fails.
	r := webRequest{method: http.MethodGet, direct: true, jar: jar}
	if c.quirks.has(authRequestByPost) {
		r.method, r.contentType, r.body = http.MethodPost, formType, []byte(request.Encode())
	} else {
		endpoint.RawQuery = strings.TrimPrefix(endpoint.RawQuery+"&"+request.Encode(), "&")
	}
	r.url = endpoint.String()
	page, err := c.exchange(ctx, r)
	if err != nil || page.status != http.StatusOK {
		return page, err
	}
	action, values, err := fillLoginForm(page.body, username, password)
	if err != nil {
		return page, err
	}
	target, err := endpoint.Parse(action)
	if err != nil {
		return page, fmt.Errorf("the login form's action: %w", err)
	}
	return c.exchange(ctx, webRequest{
		method: http.MethodPost, url: target.String(), contentType: formType, body: []byte(values.Encode()), direct: true, jar: jar,
	})
}

// authorisationCode reads an authentication response (RFC 6749 4.1.2).
func authorisationCode(res webResponse, state string) (string, error) {
	location, err := url.Parse(res.header.Get("Location"))
	if err != nil || res.status != http.StatusFound && res.status != http.StatusSeeOther {
		return "", fmt.Errorf("got %d from the identity server, want a redirection with a code", res.status)
	}
	switch q := location.Query(); {
	case q.Has("error"):
		return "", fmt.Errorf("the identity server says %s: %s", q.Get("error"), q.Get("error_description"))
	case q.Get("state") != state || q.Get("code") == "":
		return "", errors.New("the redirection lacks a code or the request's state")
	default:
		return q.Get("code"), nil
	}
}

// redeem trades a code for tokens, and validates the ID token (OpenID Connect Core 3.1.3.7).
func (c *client) redeem(ctx context.Context, grant url.Values, nonce string) (*user, error) {
	reply, err := c.fetch(ctx, webRequest{
		method: http.MethodPost, url: c.configured().initial.TokenEndpoint, contentType: formType, body: []byte(grant.Encode()), direct: true,
	})
	if err != nil {
		return nil, err
	}
	var tokens struct {
		Access string `json:"access_token"`
		ID     string `json:"id_token"`
		Type   string `json:"token_type"`
	}
	if err := json.Unmarshal(reply, &tokens); err != nil {
		return nil, fmt.Errorf("token response: %w", err)
	}
	if tokens.Access == "" || !strings.EqualFold(tokens.Type, "Bearer") {
		return nil, errors.New("the token response has no bearer access token")
	}
	id, err := c.validateIDToken(tokens.ID, nonce)
	if err != nil {
		return nil, fmt.Errorf("ID token: %w", err)
	}
	return &user{id: id, accessToken: tokens.Access, idToken: tokens.ID}, nil
}

func (c *client) validateIDToken(text, nonce string) (mcpttID string, err error) {
	token, err := jwt.ParseSigned(text, []jose.SignatureAlgorithm{jose.SignatureAlgorithm(c.kit.TokenKey.Algorithm)})
	if err != nil {
		return "", err
	}
	var claims struct {
		jwt.Claims
		Nonce   string `json:"nonce"`
		MCPTTID string `json:"mcptt_id"`
	}
	if err := token.Claims(c.kit.TokenKey, &claims); err != nil {
		return "", err
	}
	switch {
	case claims.Subject == "" || claims.Expiry == nil || claims.IssuedAt == nil || claims.MCPTTID == "":
		return "", errors.New("it lacks one of sub, exp, iat and mcptt_id (TS 33.180 B.2.1)")
	case claims.Nonce != nonce:
		return "", errors.New("its nonce is not the request's")
	}
	return claims.MCPTTID, claims.Validate(jwt.Expected{Issuer: c.kit.Issuer, AnyAudience: jwt.Audience{c.kit.ClientID}, Time: time.Now()})
}
