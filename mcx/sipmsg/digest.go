package sipmsg

import (
	"crypto/md5"
	"encoding/hex"
	"fmt"
	"strings"
)

// Auth is a challenge or credentials, as in WWW-Authenticate and Authorization.
type Auth struct {
	Scheme string // such as "Digest"
	Params Params
}

// ParseAuth reads the whole value of one such header field.
func ParseAuth(value string) (Auth, error) {
	scheme, rest := cutToken(trim(value))
	if scheme == "" || rest == "" {
		return Auth{}, fmt.Errorf("%s is not a scheme with parameters", excerpt(value))
	}
	params, err := parseParams(","+rest, ',')
	if err != nil {
		return Auth{}, err
	}
	return Auth{scheme, params}, nil
}

func (a Auth) String() string {
	params := make([]string, len(a.Params))
	for i, p := range a.Params {
		params[i] = p.String()
	}
	return a.Scheme + " " + strings.Join(params, ", ")
}

// Digest returns the response parameter (RFC 2617 3.2.2) that fits the username,
// realm, nonce, uri, qop, nc and cnonce in a. With AKA the password is RES (RFC 3310
// 3.3). The body counts only with qop=auth-int.
func (a Auth) Digest(method string, password, body []byte) string {
	hash := func(parts ...string) string {
		sum := md5.Sum([]byte(strings.Join(parts, ":")))
		return hex.EncodeToString(sum[:])
	}
	get := a.Params.Get
	secret := hash(get("username"), get("realm"), string(password))
	request := hash(method, get("uri"))
	if strings.EqualFold(get("qop"), "auth-int") {
		request = hash(method, get("uri"), hash(string(body)))
	}
	if get("qop") == "" {
		return hash(secret, get("nonce"), request)
	}
	return hash(secret, get("nonce"), get("nc"), get("cnonce"), get("qop"), request)
}
