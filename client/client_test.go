package client_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tensorcount/tensorcount/client"
)

func TestWaitRidesOutARestart(t *testing.T) {
	var connections atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		switch connections.Add(1) {
		case 1:
			fmt.Fprint(w, "event: progress\ndata: {\"state\":\"running\"}\n\nevent: end\ndata: {\"sta")
		case 2:
			http.Error(w, "a proxy's page", http.StatusBadGateway)
		default:
			fmt.Fprint(w, "event: end\ndata: {\"state\":\"failed\",\"error\":{\"code\":\"time_limit\"}}\n\n")
		}
	}))
	defer server.Close()
	c := client.Client{URL: strings.TrimPrefix(server.URL, "http://") + "/"}
	job, err := c.Wait(t.Context(), "id", nil)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := client.ResultOf[client.Result](job); !errors.Is(err, client.ErrTimeLimit) || errors.Is(err, client.ErrBusy) {
		t.Errorf("the job gives %#v", err)
	}
}

func TestAnotherServerIsNotTakenForTheDaemon(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	c := client.Client{URL: server.URL}
	if _, err := c.Wait(t.Context(), "id", nil); err == nil || errors.Is(err, client.ErrNotFound) || !strings.Contains(err.Error(), "404") {
		t.Errorf("got %v", err)
	}
}
