package daemon_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"strings"

	"github.com/tensorcount/tensorcount/client"
	"github.com/tensorcount/tensorcount/daemon"
)

func Example() {
	data, err := os.MkdirTemp("", "tensorcount")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(data)
	server, err := daemon.Listen(daemon.Config{Address: "127.0.0.1:0", Data: data, Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer stop()
		c := client.Client{URL: server.URL()}
		if result, err := c.Count(ctx, client.Request{Formula: strings.NewReader("p cnf 2 1\n1 2 0\n")}); err == nil {
			fmt.Println(result.Exact)
		}
	}()
	fmt.Println(server.Serve(ctx))
	// Output:
	// 3
	// <nil>
}
