package web

import (
	"net/http"

	"github.com/go-jose/go-jose/v4"
)

const clauseDiscovery = "OpenID Connect Discovery 4.1"

// metadata is the provider's configuration (OpenID Connect Discovery 3).
type metadata struct {
	Issuer           string   `json:"issuer"`
	Authorization    string   `json:"authorization_endpoint"`
	Token            string   `json:"token_endpoint"`
	JWKS             string   `json:"jwks_uri"`
	Scopes           []string `json:"scopes_supported"`
	ResponseTypes    []string `json:"response_types_supported"`
	GrantTypes       []string `json:"grant_types_supported"`
	ACRValues        []string `json:"acr_values_supported"`
	SubjectTypes     []string `json:"subject_types_supported"`
	Algorithms       []string `json:"id_token_signing_alg_values_supported"`
	ClientAuth       []string `json:"token_endpoint_auth_methods_supported"`
	ChallengeMethods []string `json:"code_challenge_methods_supported"`
}

func (s *Server) serveDiscovery(x *exchange) {
	if !x.allow(clauseDiscovery, http.MethodGet, http.MethodHead) {
		return
	}
	e := s.cfg.Endpoints
	scopes := []string{"openid"}
	for _, names := range serviceScopes {
		scopes = append(scopes, names[:]...)
	}
	replyJSON(x, http.StatusOK, metadata{
		Issuer: e.Issuer(), Authorization: e.Authorization(), Token: e.Token(), JWKS: e.Origin() + jwksPath,
		Scopes:           scopes,
		ResponseTypes:    []string{"code"},
		GrantTypes:       []string{"authorization_code", "refresh_token"},
		ACRValues:        []string{acrPassword},
		SubjectTypes:     []string{"public"},
		Algorithms:       []string{string(s.cfg.Settings.TokenAlgorithm)},
		ClientAuth:       []string{"none"},
		ChallengeMethods: []string{"S256"},
	})
}

func (s *Server) serveJWKS(x *exchange) {
	if x.allow(clauseDiscovery, http.MethodGet, http.MethodHead) {
		key := s.cfg.Store.TokenKey(s.cfg.Settings.TokenAlgorithm)
		replyJSON(x, http.StatusOK, jose.JSONWebKeySet{Keys: []jose.JSONWebKey{key.Public()}})
	}
}
