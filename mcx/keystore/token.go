package keystore

import (
	"crypto"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

// TokenAlgorithm is the JWS algorithm that signs the identity server's tokens.
type TokenAlgorithm string

// The algorithms. Every OpenID Connect client has RS256; a new store is quicker to use with ES256.
const (
	RS256 TokenAlgorithm = "RS256"
	ES256 TokenAlgorithm = "ES256"
)

// UnmarshalText takes an algorithm's name in any letter case.
func (a *TokenAlgorithm) UnmarshalText(text []byte) error {
	name := TokenAlgorithm(strings.ToUpper(string(text)))
	if name != RS256 && name != ES256 {
		return fmt.Errorf("%q is not one of %q", text, []TokenAlgorithm{RS256, ES256})
	}
	*a = name
	return nil
}

// TokenKey returns the private key that signs tokens: that of ES256 if it is
// named, and else that of RS256. Its ID is its thumbprint (RFC 7638).
func (s *Store) TokenKey(a TokenAlgorithm) jose.JSONWebKey {
	key := jose.JSONWebKey{Key: s.tokenECDSA, Algorithm: string(ES256), Use: "sig"}
	if a != ES256 {
		key.Key, key.Algorithm = s.tokenRSA(), string(RS256)
	}
	key.KeyID = base64.RawURLEncoding.EncodeToString(must(key.Thumbprint(crypto.SHA256)))
	return key
}
