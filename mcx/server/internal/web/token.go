package web

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// The ways in which a token is refused. Each reads as the Got of a finding.
var (
	ErrTokenMissing   = errors.New("no token")
	ErrTokenExpired   = errors.New("an expired token")
	ErrTokenForeign   = errors.New("a token that this identity server did not issue")
	ErrNotAccessToken = errors.New("a token of the wrong kind")
	ErrTokenRevoked   = errors.New("a token that was revoked when its code was used again")
)

// refreshLifetime is how much longer than its access token a refresh token lasts.
const refreshLifetime = 30 * 24 * time.Hour

// tokenUse tells our three kinds of token apart.
type tokenUse string

const (
	useAccess  tokenUse = "access"
	useID      tokenUse = "id"
	useRefresh tokenUse = "refresh"
)

// claims are those of TS 33.180 B.2. A token holds all that is needed to check
// it, so one that a handset kept from the case before is still good.
type claims struct {
	jwt.Claims
	MCPTTID  string   `json:"mcptt_id"`
	Scope    string   `json:"scope,omitempty"`
	ClientID string   `json:"client_id,omitempty"`
	Nonce    string   `json:"nonce,omitempty"`
	ACR      string   `json:"acr,omitempty"`
	AuthTime int64    `json:"auth_time,omitempty"`
	Grant    string   `json:"sid"`
	Use      tokenUse `json:"token_use"`

	narrowed string // the lesser scope that a refresh asks for
}

// Token is what a valid access token says.
type Token struct {
	User   string // the MCPTT ID
	Scopes []string
	Expiry time.Time
}

// VerifyToken checks an access token. Its error wraps one of this package's
// Err values, and holds no part of the token.
func (s *Server) VerifyToken(token string) (Token, error) {
	c, err := s.verify(token, useAccess)
	if err != nil {
		return Token{}, err
	}
	return Token{User: c.MCPTTID, Scopes: strings.Fields(c.Scope), Expiry: c.Expiry.Time()}, nil
}

func (s *Server) verify(token string, use tokenUse) (claims, error) {
	if token = strings.TrimSpace(token); token == "" {
		return claims{}, ErrTokenMissing
	}
	key := s.cfg.Store.TokenKey(s.cfg.Settings.TokenAlgorithm)
	parsed, err := jwt.ParseSigned(token, []jose.SignatureAlgorithm{jose.SignatureAlgorithm(key.Algorithm)})
	if err != nil {
		return claims{}, fmt.Errorf("%w: it is no JWT signed with %s", ErrTokenForeign, key.Algorithm)
	}
	var c claims
	if parsed.Claims(key.Public(), &c) != nil {
		return claims{}, fmt.Errorf("%w: its signature does not verify", ErrTokenForeign)
	}
	switch {
	case c.Issuer != s.cfg.Endpoints.Issuer():
		return claims{}, fmt.Errorf("%w: it is from %s", ErrTokenForeign, c.Issuer)
	case c.Use != use:
		return claims{}, fmt.Errorf("%w: the %s_token in place of the %s_token", ErrNotAccessToken, c.Use, use)
	case !s.cfg.Now().Before(c.Expiry.Time()):
		return claims{}, fmt.Errorf("%w: it ran out at %s", ErrTokenExpired, c.Expiry.Time().UTC().Format(time.RFC3339))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.ContainsFunc(s.grants, func(g *grant) bool { return g.id == c.Grant && g.revoked }) {
		return claims{}, ErrTokenRevoked
	}
	return c, nil
}

func describeToken(err error) string {
	if errors.Is(err, ErrTokenMissing) {
		return "none"
	}
	return err.Error()
}

// issue makes the three tokens of a grant.
func (s *Server) issue(granted claims) (tokenResponse, error) {
	key := s.cfg.Store.TokenKey(s.cfg.Settings.TokenAlgorithm)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.SignatureAlgorithm(key.Algorithm), Key: key},
		(&jose.SignerOptions{}).WithType("JWT"))
	if err != nil {
		return tokenResponse{}, err
	}
	now, lifetime, client := s.cfg.Now(), s.cfg.Settings.TokenLifetime, s.cfg.Identities.OAuthClient
	base := func(use tokenUse, lifetime time.Duration) claims {
		return claims{
			Claims: jwt.Claims{
				Issuer: s.cfg.Endpoints.Issuer(), Subject: s.cfg.Identities.Username, ID: rand.Text(),
				IssuedAt: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(lifetime)),
			},
			MCPTTID: granted.MCPTTID, Grant: granted.Grant, Use: use,
		}
	}
	id, access, refresh := base(useID, lifetime), base(useAccess, lifetime), base(useRefresh, lifetime+refreshLifetime)
	id.Audience, id.Nonce, id.ACR, id.AuthTime = jwt.Audience{client}, granted.Nonce, acrPassword, granted.AuthTime
	access.ClientID, access.Scope = client, granted.Scope
	if granted.narrowed != "" {
		access.Scope = granted.narrowed
	}
	refresh.ClientID, refresh.Scope, refresh.AuthTime = client, granted.Scope, granted.AuthTime

	r := tokenResponse{TokenType: "Bearer", ExpiresIn: int64(lifetime / time.Second)}
	for into, c := range map[*string]claims{&r.IDToken: id, &r.AccessToken: access, &r.RefreshToken: refresh} {
		if *into, err = jwt.Signed(signer).Claims(c).Serialize(); err != nil {
			return tokenResponse{}, err
		}
	}
	return r, nil
}

// authenticate sets x.User from the bearer token, or refuses the request as RFC 6750 3 says.
func (s *Server) authenticate(x *exchange) bool {
	scheme, token, _ := strings.Cut(x.req.Header.Get("Authorization"), " ")
	challenge, got := `Bearer realm="mcx"`, "none"
	if strings.EqualFold(scheme, "Bearer") {
		t, err := s.VerifyToken(token)
		if err == nil {
			x.User = t.User
			return true
		}
		challenge, got = challenge+`, error="invalid_token"`, err.Error()
	} else if scheme != "" {
		got = "one without the Bearer scheme"
	}
	x.fail("Authorization", got, "Bearer and the access token of the token response", clauseTunnel+"; TS 33.179 5.6.1")
	x.header.Set("WWW-Authenticate", challenge)
	x.refuse(http.StatusUnauthorized)
	return false
}
