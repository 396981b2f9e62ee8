import java.sql.*;
import java.time.LocalDateTime;
import java.util.*;

/** Takes a JDBC URL, a user and a password. Prints what sea.ts calls a report. */
public class Jdbc {
  public static void main(String[] args) throws SQLException {
    TimeZone.setDefault(TimeZone.getTimeZone("America/St_Johns"));
    Connection db = DriverManager.getConnection(args[0], args[1], args[2]);
    DatabaseMetaData meta = db.getMetaData();
    List<String> tables = quoted(meta.getTables(null, "public", "%", new String[] {"TABLE"}), "TABLE_NAME");
    List<String> columns = quoted(meta.getColumns(null, "public", "sea", "%"), "COLUMN_NAME");

    // From its sixth run on, the driver asks for binary results.
    Set<Double> means = new HashSet<>();
    PreparedStatement mean =
        db.prepareStatement("SELECT avg(sst) FROM filter(subset(sea, time = ?, lat BETWEEN ? AND ?), sst > ?)");
    for (int run = 0; run < 8; run++) {
      mean.setObject(1, LocalDateTime.of(2024, 1, 3, 0, 0));
      mean.setInt(2, 4);
      mean.setInt(3, 8);
      mean.setDouble(4, 3.25);
      means.add(number(mean.executeQuery()));
    }
    if (means.size() != 1) throw new AssertionError(means);

    Statement limited = db.createStatement();
    limited.setMaxRows(3);
    ResultSet some = limited.executeQuery("SELECT * FROM sea");
    if (!some.getMetaData().getTableName(4).equals("sea")) throw new AssertionError("no table for a column");
    if (quoted(some, "sst").size() != 3) throw new AssertionError("the row limit");

    db.setAutoCommit(false);
    Statement plain = db.createStatement();
    plain.setFetchSize(7000);
    int streamed = quoted(plain.executeQuery("SELECT * FROM sea"), "sst").size();

    PreparedStatement insert = db.prepareStatement("INSERT INTO notes VALUES ('jdbc', ?, ?)");
    for (int n = 1; n <= 2; n++) {
      insert.setInt(1, n);
      insert.setDouble(2, n + 0.5);
      insert.addBatch();
    }
    insert.executeBatch();
    db.commit();
    plain.execute("INSERT INTO notes VALUES ('jdbc', 3, 100)");
    String code = null;
    try {
      plain.executeQuery("SELECT sum(1 / sst) FROM sea");
    } catch (SQLException error) {
      code = error.getSQLState();
    }
    db.rollback();

    System.out.printf(
        "{\"tables\": %s, \"columns\": %s, \"mean\": %s, \"streamed\": %s, \"written\": %s, \"error\": \"%s\", \"afterError\": %s}",
        tables,
        columns,
        means.iterator().next(),
        streamed,
        number(plain.executeQuery("SELECT sum(v) FROM notes WHERE writer = 'jdbc'")),
        code,
        number(plain.executeQuery("SELECT count(*) FROM sea")));
  }

  static List<String> quoted(ResultSet rows, String column) throws SQLException {
    List<String> values = new ArrayList<>();
    while (rows.next()) values.add('"' + rows.getString(column) + '"');
    return values;
  }

  static double number(ResultSet rows) throws SQLException {
    rows.next();
    return rows.getDouble(1);
  }
}
