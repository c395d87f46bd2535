#include "call.h"
#include "harness.h"

#include <coelute/kit/print.h>
#include <coelute/kit/table.h>

#include <math.h>
#include <string.h>

/* The cells under `name` and `rt`, as "line:name=rt ...", or else the failure. */
static char *digest(const char *content) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autoptr(coe_table) table = NULL;
    coe_table_spec spec = {.required = {"name|compound", "rt"}};
    g_autoptr(GString) rows = g_string_new(NULL);
    if (coe_table_open_bytes(&test->call, content, strlen(content), &spec, &table) == COE_OK) {
        while (coe_table_next(table)) {
            g_string_append_printf(rows, "%zu:%s=%s ", coe_table_line(table),
                                   coe_table_text(table, coe_table_column(table, "name|compound")),
                                   coe_table_text(table, coe_table_column(table, "rt")));
        }
        if (coe_table_finish(table) == COE_OK) {
            return g_strdup(g_strchomp(rows->str));
        }
    }
    return g_strdup(test->failure->str);
}

TEST(table, reads_the_ways_to_lay_out_a_table) {
    static const char *const forms[][2] = {
        {"name,rt\na,1\nb,2", "2:a=1 3:b=2"},
        {"RT;Compound\r\n1;a, b\r\n", "2:a, b=1"},
        {"name\trt\ra;b,c\t1\r\r\t\r", "2:a;b,c=1"},
        {"name | rt\na | 1\n", "2:a=1"},
        {"#  name   rt (min)\n  a \t  1  \n\"b c\" 2\n", "2:a=1 3:b c=2"},
        {"sep=;\nname;rt;x,name,rt\na;1;2\n", "3:a=1"},
        {"Results, day 2\n\n\"unclosed\nname,rt\n-,min\n# a note\na,1\n", "7:a=1"},
        {"name,rt\n \"a \"\"b\"\",\nc\" , 1\nd,2\n", "2:a \"b\",\nc=1 4:d=2"},
        {"name\trt\n\"5 inch\t1\n\"a\" b\t2\n", "2:\"5 inch=1 3:\"a\" b=2"},
        {"\"name\" \"rt\"\n\"1\" \"a\" 5\n\"2\" \"b\" 6\n", "2:a=5 3:b=6"},
        {"\"\",\"name\",\"rt\"\n\"1\",\"a\",5\n", "2:a=5"},
        {"name,rt\na\nb,2,,\n,,,\n", "2:a= 3:b=2"},
        {"```csv\nname,rt\n#N/A,1\n#7,2\n```\n", "3:#N/A=1"},
        {"RT (library),name,rt\n9,a,1\n", "2:a=1"},
        {"name,rt\n", ""},
        {"", "the file is empty"},
        {"title\nname,time\n",
         "no header was found that has `name` and `rt` (line 2 is `name,time`)"},
        {"name,rt_min,rt_max\n", "no header was found"},
        {"rt,name\n1,5,a\n2,5,b\n7,5,c\n", "line 2: the row has 3 cells, but the table has 2"},
        {"name rt x\na 1\n", "line 2: the row has 2 cells, but the table has 3"},
    };
    for (size_t i = 0; i < COE_COUNT(forms); i++) {
        g_autofree char *rows = digest(forms[i][0]);
        if (g_ascii_isalpha(forms[i][1][0])) {
            CHECK_CONTAINS(rows, forms[i][1]);
        } else {
            CHECK_TEXT(rows, forms[i][1]);
        }
    }
}

TEST(table, reads_back_whatever_the_kit_prints) {
    static const char *const pieces[] = {"a", " ", ",", ";", "\t", "\"", "\n", "\r",
                                         "=", "'", "#", "é", "1",  "|",  "```"};
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GString) content = g_string_new("name,rt\n");
    for (int row = 0; row < 30000; row++) {
        GString *name = g_string_new(NULL);
        for (int i = g_rand_int_range(random, 0, 7); i > 0; i--) {
            g_string_append(name, pieces[g_rand_int_range(random, 0, COE_COUNT(pieces))]);
        }
        coe_print_csv(content, name->str);
        g_string_append_printf(content, ",%d\r\n", row);
        g_ptr_array_add(names, g_string_free(name, FALSE));
    }
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autoptr(coe_table) table = NULL;
    coe_table_spec spec = {.required = {"name", "rt"}, .hash_is_text = true};
    REQUIRE(coe_table_open_bytes(&test->call, content->str, content->len, &spec, &table) == COE_OK);
    for (guint row = 0; row < names->len; row++) {
        REQUIRE(coe_table_next(table));
        REQUIRE(CHECK_TEXT(coe_table_text(table, 0), names->pdata[row]));
    }
    CHECK(!coe_table_next(table) && coe_table_finish(table) == COE_OK);
}

TEST(table, finds_units_of_time_in_and_below_headings) {
    static const struct {
        const char *content;
        double unit;
    } forms[] = {{"rt,x", 0},
                 {"RT (min),x", 60},
                 {"rt[s],x", 1},
                 {"RT / min,x", 60},
                 {"rt_ms,x", 1e-3},
                 {"RT in minutes,x", 60},
                 {"RT (in min.),x", 60},
                 {"rt,x\nh,-\n", 3600},
                 {"RT（min）,x", 60},
                 {"rt,x\n[min],(counts)\n", 60},
                 {"rt (scans),x", NAN}};
    for (size_t i = 0; i < COE_COUNT(forms); i++) {
        g_autoptr(test_call) test = test_call_new(NULL);
        g_autoptr(coe_table) table = NULL;
        coe_table_spec spec = {.required = {"rt"}};
        const char *content = forms[i].content;
        REQUIRE(coe_table_open_bytes(&test->call, content, strlen(content), &spec, &table) ==
                COE_OK);
        double unit = coe_table_time_unit(table, 0);
        CHECK(unit == forms[i].unit || (isnan(unit) && isnan(forms[i].unit)));
        CHECK(!coe_table_next(table));
    }
}

TEST(table, names_its_limits) {
    g_autofree char *commas = g_strnfill(COE_MAX_COLUMNS, ',');
    g_autofree char *wide = g_strconcat("name,rt\na,1\nb", commas, NULL);
    g_autofree char *too_wide = digest(wide);
    CHECK_CONTAINS(too_wide, "line 3: there are more than the limit of 1000000 columns");

    g_autoptr(GString) tall = g_string_new(NULL);
    for (int i = 0; i < COE_MAX_TITLE_ROWS; i++) {
        g_string_append(tall, "title\n");
    }
    g_autofree char *rows = digest(g_string_append(tall, "name,rt\na,1")->str);
    CHECK_TEXT(rows, "1002:a=1");
    g_autofree char *too_tall = digest(g_string_prepend(tall, "title\n")->str);
    CHECK_CONTAINS(too_tall, "within the limit of 1000 rows");
}

TEST(table, starts_messages_with_its_path) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autoptr(coe_table) table = NULL;
    coe_table_spec spec = {.required = {"rt"}};
    CHECK(coe_table_open(&test->call, "no/such.csv", &spec, &table) == COE_FAILED);
    CHECK_CONTAINS(test->failure->str, "no/such.csv: No such file");
}
